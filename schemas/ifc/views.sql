-- A view and its functions for each entity in classes.tsv.

CREATE SCHEMA ifc;
COMMENT ON SCHEMA ifc IS 'Models as IFC instances: a view for each class.';

CREATE VIEW ifc.geometry AS
SELECT id, model_id, CASE WHEN member_key IS NULL THEN source_key ELSE id << 24 END AS step_id, global_id AS globalid,
       coalesce(bigi_s._class_name(ifc_class_id), class) AS ifc_class, name, geom
FROM bigi_s._object WHERE has_body;
COMMENT ON VIEW ifc.geometry IS 'Each product''s body on the map, with its openings cut out.';
SELECT bigi_s._make_read_only('ifc.geometry');

-- city_parts are the parts of bigi_s._city_instance that can yield the entity.
CREATE FUNCTION bigi_s._ifc_views()
RETURNS TABLE (entity text, class_ids smallint[], is_rooted bool, city_parts text[], names text[], types text[])
LANGUAGE c IMMUTABLE PARALLEL SAFE AS 'MODULE_PATHNAME', 'ifc_views_wrapper';

DO $generate$
DECLARE
    class record;
    columns text;
    parameters text;
    arguments text;
    stored text;
    computed text;
BEGIN
    FOR class IN SELECT *, lower(substr(entity, 4)) AS view FROM bigi_s._ifc_views() LOOP
        -- JSON is passed as text, which is all that ODBC and JDBC bind without a cast.
        SELECT string_agg(format(', bigi_s._read_%s(i.class_id, i.attributes, %L) AS %I', replace(type, '[]', '_array'), name, lower(name)), ''),
               string_agg(format('%I %s = NULL, ', lower(name), replace(type, 'jsonb', 'text')), ''),
               string_agg(format('%1$L, %2$I::%3$s', lower(name), lower(name), type), ', ')
        INTO columns, parameters, arguments
        FROM unnest(class.names, class.types) AS attribute (name, type);

        columns := format('SELECT i.model_id, i.step_id, bigi_s._class_name(i.class_id) AS ifc_class %s', columns);
        stored := format('%s FROM bigi_s._instance i WHERE i.class_id = ANY (%L) %s',
                         columns, class.class_ids, CASE WHEN class.is_rooted THEN 'AND i.rooted' END);
        -- NULL where no city feature has such an instance, so that concat leaves it out.
        computed := CASE WHEN class.city_parts <> '{}' THEN format(
            ' UNION ALL %1$s FROM bigi_s._city_instance i WHERE i.class_id = ANY (%2$L) AND i.part = ANY (%3$L) %4$s',
            columns, class.class_ids, class.city_parts,
            CASE WHEN class.city_parts = '{product}' THEN format('AND i.product_class = ANY (%L)', class.class_ids) END) END;

        PERFORM bigi_s._run_releasing_locks(format($$
            CREATE VIEW ifc.%1$I AS %2$s;

            CREATE TRIGGER write INSTEAD OF INSERT OR UPDATE OR DELETE ON ifc.%1$I
            FOR EACH ROW EXECUTE FUNCTION bigi_s._write_ifc_view(%3$L);
            CREATE TRIGGER refresh AFTER INSERT OR UPDATE OR DELETE ON ifc.%1$I
            FOR EACH STATEMENT EXECUTE FUNCTION bigi_s._refresh_stale();

            CREATE FUNCTION ifc.get%1$s(model_id int, step_id bigint) RETURNS SETOF ifc.%1$I
            LANGUAGE sql STABLE PARALLEL SAFE AS %4$L;

            CREATE FUNCTION ifc.insert%1$s(model_id int, %5$s step_id bigint = NULL) RETURNS bigint
            LANGUAGE sql VOLATILE PARALLEL UNSAFE AS %6$L;

            CREATE FUNCTION ifc.update%1$s(model_id int, step_id bigint, %5$s unset text[] = NULL) RETURNS bigint
            LANGUAGE sql VOLATILE PARALLEL UNSAFE AS %7$L;

            CREATE FUNCTION ifc.delete%1$s(model_id int, step_id bigint) RETURNS bigint
            LANGUAGE sql VOLATILE PARALLEL UNSAFE AS %8$L;

            COMMENT ON VIEW ifc.%1$I IS 'Each %3$s, with its subtypes. Writable.';
            COMMENT ON FUNCTION ifc.get%1$s(int, bigint) IS 'The %3$s with that number.';
            COMMENT ON FUNCTION ifc.insert%1$s IS 'Adds an %3$s, and returns its step_id.';
            COMMENT ON FUNCTION ifc.update%1$s IS 'Changes the given attributes of an %3$s, and clears those in unset.';
            COMMENT ON FUNCTION ifc.delete%1$s IS 'Removes an %3$s that nothing needs.';
            $$,
            class.view, concat(stored, computed), class.entity,
            concat(stored, ' AND i.model_id = $1 AND i.step_id = $2',
                   computed || ' AND i.model_id = $1 AND i.step_id = $2 AND i.object_id = $2 >> 24'),
            parameters,
            format('SELECT bigi_s._insert_instance(model_id, step_id, %L, bigi_s._changes(pg_catalog.jsonb_build_object(%s)))', class.entity, arguments),
            format('SELECT bigi_s._update_instance(model_id, step_id, %L, bigi_s._changes(pg_catalog.jsonb_build_object(%s), unset))', class.entity, arguments),
            format('SELECT bigi_s._delete_instance(model_id, step_id, %L)', class.entity)));

        IF class.is_rooted THEN
            PERFORM bigi_s._run_releasing_locks(format(
                'CREATE FUNCTION ifc.get%1$s(globalid text) RETURNS SETOF ifc.%1$I LANGUAGE sql STABLE PARALLEL SAFE AS %2$L;
                 COMMENT ON FUNCTION ifc.get%1$s(text) IS ''The instance with that GlobalId, in each model that has it.''',
                class.view,
                concat(stored, ' AND bigi_s._read_text(i.class_id, i.attributes, ''GlobalId'') = $1',
                       computed || CASE WHEN class.city_parts = '{product}' THEN ' AND i.global_id = $1'
                                        ELSE ' AND bigi_s._read_text(i.class_id, i.attributes, ''GlobalId'') = $1' END)));
        END IF;
    END LOOP;
END
$generate$;
