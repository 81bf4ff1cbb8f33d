-- A view and its functions for each entity in classes.tsv.

CREATE SCHEMA ifc;
COMMENT ON SCHEMA ifc IS 'Models as IFC instances: a view for each class.';

CREATE VIEW ifc.geometry AS
SELECT id, model_id, source_key AS step_id, source_id AS globalid, class AS ifc_class, name, geom
FROM bigi_s._object WHERE role = 'body';
COMMENT ON VIEW ifc.geometry IS 'Each product''s body on the map, with its openings cut out.';
SELECT bigi_s._make_read_only('ifc.geometry');

CREATE FUNCTION bigi_s._ifc_views()
RETURNS TABLE (entity text, class_ids smallint[], is_rooted bool, names text[], types text[])
LANGUAGE c IMMUTABLE PARALLEL SAFE AS 'MODULE_PATHNAME', 'ifc_views_wrapper';

DO $generate$
DECLARE
    class record;
    columns text;
    parameters text;
    arguments text;
BEGIN
    FOR class IN SELECT *, lower(substr(entity, 4)) AS view FROM bigi_s._ifc_views() LOOP
        -- JSON is passed as text, which is all that ODBC and JDBC bind without a cast.
        SELECT string_agg(format(', bigi_s._read_%s(class_id, attributes, %L) AS %I', replace(type, '[]', '_array'), name, lower(name)), ''),
               string_agg(format('%I %s = NULL, ', lower(name), replace(type, 'jsonb', 'text')), ''),
               string_agg(format('%L, $%s::%s', lower(name), place + 2, type), ', ')
        INTO columns, parameters, arguments
        FROM unnest(class.names, class.types) WITH ORDINALITY AS attribute (name, type, place);

        EXECUTE format($$
            CREATE VIEW ifc.%1$I AS
            SELECT model_id, step_id, bigi_s._class_name(class_id) AS ifc_class %2$s
            FROM bigi_s._instance WHERE class_id = ANY (%3$L) %4$s;

            CREATE TRIGGER update_instance INSTEAD OF UPDATE ON ifc.%1$I
            FOR EACH ROW EXECUTE FUNCTION bigi_s._write_ifc_view(%5$L);
            CREATE TRIGGER refuse INSTEAD OF INSERT OR DELETE ON ifc.%1$I
            FOR EACH ROW EXECUTE FUNCTION bigi_s._refuse_write();

            CREATE FUNCTION ifc.get%1$s(model_id int, step_id bigint) RETURNS SETOF ifc.%1$I
            LANGUAGE sql STABLE PARALLEL SAFE
            AS 'SELECT * FROM ifc.%1$I v WHERE v.model_id = $1 AND v.step_id = $2';
            $$, class.view, columns, class.class_ids, CASE WHEN class.is_rooted THEN 'AND rooted' END, class.entity);

        EXECUTE format($$
            CREATE FUNCTION ifc.update%s(model_id int, step_id bigint, %s unset text[] = NULL) RETURNS bigint
            LANGUAGE sql VOLATILE PARALLEL UNSAFE AS %L
            $$, class.view, parameters,
            format('SELECT bigi_s._update_instance($1, $2, %L, bigi_s._changes(pg_catalog.jsonb_build_object(%s), $%s))',
                   class.entity, arguments, cardinality(class.names) + 3));

        IF class.is_rooted THEN
            EXECUTE format($$
                CREATE FUNCTION ifc.get%1$s(globalid text) RETURNS SETOF ifc.%1$I
                LANGUAGE sql STABLE PARALLEL SAFE AS 'SELECT * FROM ifc.%1$I v WHERE v.globalid = $1'
                $$, class.view);
        END IF;
    END LOOP;
END
$generate$;
