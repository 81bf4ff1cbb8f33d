-- A view and its functions for each type in feature_types.tsv, and the views of geometry.

CREATE SCHEMA citygml;
COMMENT ON SCHEMA citygml IS 'Models as CityGML features: a view for each type.';

CREATE FUNCTION bigi_s._feature_types()
RETURNS TABLE (feature_type text, views text[], names text[], types text[])
LANGUAGE c IMMUTABLE PARALLEL SAFE AS 'MODULE_PATHNAME', 'feature_types_wrapper';

-- `query` has %1$s for the columns that all views share, from a feature `o`.
CREATE FUNCTION bigi_s._create_feature_view(view text, feature_type text, names text[], types text[], shown text, query text)
RETURNS void LANGUAGE plpgsql AS $create$
DECLARE
    columns text;
    parameters text;
    arguments text;
BEGIN
    SELECT string_agg(format(
               CASE type WHEN 'float8[]' THEN 'translate(o.fields ->> %1$L, ''[]'', ''{}'')' ELSE '(o.fields ->> %1$L)' END
               || '::%2$s AS %1$I, ', name, type), ''),
           string_agg(format('%I %s = NULL, ', name, type), ''),
           string_agg(format('%1$L, %1$I, ', name), '')
    INTO columns, parameters, arguments
    FROM unnest(names, types) AS field (name, type);
    columns := 'o.id, o.model_id, o.gml_id, o.parent_id, o.name, o.description, ' || columns || 'o.attributes';
    parameters := 'name text = NULL, description text = NULL, ' || parameters
        || 'attributes text = NULL, geom geometry = NULL, parent_id bigint = NULL';
    arguments := $$'name', name, 'description', description, $$ || arguments || $$'attributes', attributes::jsonb, 'parent_id', parent_id$$;

    PERFORM bigi_s._run_releasing_locks(format($$
        CREATE VIEW citygml.%1$I AS %2$s;
        ALTER VIEW citygml.%1$I ALTER id SET DEFAULT nextval('bigi_s._object_id_seq');

        CREATE TRIGGER write INSTEAD OF INSERT OR UPDATE OR DELETE ON citygml.%1$I
        FOR EACH ROW EXECUTE FUNCTION bigi_s._write_citygml_view(%7$L, %4$L);
        CREATE TRIGGER put_off_moves BEFORE UPDATE ON citygml.%1$I FOR EACH STATEMENT EXECUTE FUNCTION bigi_s._put_off_moves();
        CREATE TRIGGER settle_moves AFTER UPDATE ON citygml.%1$I FOR EACH STATEMENT EXECUTE FUNCTION bigi_s._settle_moves();

        CREATE FUNCTION citygml.get%1$s(id bigint) RETURNS SETOF citygml.%1$I
        LANGUAGE sql STABLE PARALLEL SAFE AS 'SELECT * FROM citygml.%1$I v WHERE v.id = $1';

        CREATE FUNCTION citygml.insert%1$s(model_id int = NULL, %5$s, gml_id text = NULL, lod int = NULL %8$s) RETURNS bigint
        LANGUAGE sql VOLATILE PARALLEL UNSAFE
        RETURN bigi_s._insert_feature(NULL, %3$L, %4$L,
            bigi_s._changes(jsonb_build_object('model_id', model_id, 'gml_id', gml_id, 'lod', lod, %6$s %9$s)), bigi_s._as_surfaces(geom));

        CREATE FUNCTION citygml.update%1$s(id bigint, %5$s, unset text[] = NULL) RETURNS bigint
        LANGUAGE sql VOLATILE PARALLEL UNSAFE
        RETURN bigi_s._update_feature(id, %3$L, %4$L, bigi_s._changes(jsonb_build_object(%6$s), unset), bigi_s._as_surfaces(geom));

        CREATE FUNCTION citygml.delete%1$s(id bigint) RETURNS bigint LANGUAGE sql VOLATILE PARALLEL UNSAFE
        RETURN bigi_s._delete_feature(id, %3$L);

        COMMENT ON VIEW citygml.%1$I IS 'Each %10$s of every model; geom is its %11$s. Writable.';
        COMMENT ON FUNCTION citygml.get%1$s IS 'The %10$s with that id.';
        COMMENT ON FUNCTION citygml.insert%1$s IS 'Adds one %10$s, and returns its id.';
        COMMENT ON FUNCTION citygml.update%1$s IS 'Changes the given columns of one %10$s, and clears those in unset.';
        COMMENT ON FUNCTION citygml.delete%1$s IS 'Removes one %10$s, with all in it.';
        $$, view, format(query, columns), feature_type, shown, parameters, arguments, coalesce(feature_type, ''),
        CASE WHEN feature_type IS NULL THEN ', feature_type text = NULL' END,
        CASE WHEN feature_type IS NULL THEN ', ''feature_type'', feature_type' END,
        coalesce(feature_type, 'feature'), CASE shown WHEN 'highest' THEN 'highest LoD' ELSE replace(shown, '_', ' ') END));
END
$create$;

DO $generate$
DECLARE
    kind record;
    view text;
    shown text;
BEGIN
    FOR kind IN SELECT * FROM bigi_s._feature_types() WHERE feature_type <> 'Building' LOOP
        FOREACH view IN ARRAY kind.views LOOP
            PERFORM bigi_s._create_feature_view(view, kind.feature_type, kind.names, kind.types, 'highest',
                CASE view
                    WHEN 'address' THEN $$SELECT %1$s, g.points AS geom FROM bigi_s._plain_feature o
                        LEFT JOIN bigi_s._geometry g ON g.object_id = o.id AND g.role = 'multiPoint'$$
                    ELSE 'SELECT %1$s, o.lod, o.geom FROM bigi_s._plain_feature o'
                END || format(' WHERE o.feature_type = %L', kind.feature_type));
        END LOOP;
    END LOOP;

    -- The second half of each union is a twin's geometry. A coalesce would lose the index.
    SELECT * INTO kind FROM bigi_s._feature_types() WHERE feature_type = 'Building';
    PERFORM bigi_s._create_feature_view('building', 'Building', kind.names, kind.types, 'footprint', $$
        SELECT %1$s, o.footprint AS geom FROM bigi_s._merged_feature o
        WHERE o.feature_type = 'Building' AND (o.twin_id IS NULL OR ST_SRID(o.footprint) <> 0)
        UNION ALL
        SELECT %1$s, twin.footprint FROM bigi_s._completed_feature o JOIN bigi_s._object twin ON twin.id = o.twin_id
        WHERE coalesce(ST_SRID(o.footprint), 0) = 0$$);
    FOREACH shown IN ARRAY '{roof_edge, lod1, lod2, lod3, lod4}'::text[] LOOP
        PERFORM bigi_s._create_feature_view('building_' || shown, 'Building', kind.names, kind.types, shown, format($$
            SELECT %%1$s, s.geom FROM bigi_s._merged_feature o JOIN bigi_s._shape s ON s.object_id = o.id
            WHERE o.feature_type = 'Building' AND s.shown = %1$L
            UNION ALL
            SELECT %%1$s, s.geom FROM bigi_s._completed_feature o JOIN bigi_s._shape s ON s.object_id = o.twin_id
            WHERE s.shown = %1$L AND NOT EXISTS (SELECT FROM bigi_s._shape WHERE object_id = o.id AND shown = %1$L OFFSET 0)$$, shown));
    END LOOP;

    PERFORM bigi_s._create_feature_view('city_object', NULL, '{class, function, usage}', '{text, text, text}', 'highest',
        'SELECT %1$s, o.feature_type, o.lod, o.geom FROM bigi_s._merged_feature o');
END
$generate$;

CREATE VIEW citygml.geometry AS
SELECT id, model_id, id AS object_id, gml_id, feature_type, lod::int, role, geom, lod || coalesce('.' || lod_refinement, '') AS lod_name
FROM bigi_s._object WHERE feature_type IS NOT NULL AND shown_as IS NULL AND geom IS NOT NULL
UNION ALL
SELECT g.id, g.model_id, g.object_id, o.gml_id, o.feature_type, g.lod::int, g.role, g.surfaces, g.lod || coalesce('.' || g.lod_refinement, '')
FROM bigi_s._geometry g JOIN bigi_s._object o ON o.id = g.object_id WHERE g.surfaces IS NOT NULL AND o.feature_type IS NOT NULL AND o.shown_as IS NULL;
COMMENT ON VIEW citygml.geometry IS 'A row for each of a feature''s surface geometries, at every LoD.';

CREATE VIEW citygml.footprint AS
SELECT id, model_id, gml_id, feature_type, name, footprint AS geom
FROM bigi_s._object WHERE feature_type IS NOT NULL AND shown_as IS NULL AND footprint IS NOT NULL;
COMMENT ON VIEW citygml.footprint IS 'The footprints of buildings, bridges, tunnels and other constructions.';
SELECT bigi_s._make_read_only('citygml.footprint');

CREATE VIEW citygml.curve AS
SELECT g.id, g.model_id, g.object_id, o.gml_id, o.feature_type, g.lod::int, g.role, g.curves AS geom
FROM bigi_s._geometry g JOIN bigi_s._object o ON o.id = g.object_id WHERE g.curves IS NOT NULL AND o.feature_type IS NOT NULL AND o.shown_as IS NULL;
COMMENT ON VIEW citygml.curve IS 'Terrain intersections, networks, breaklines and other curves.';

CREATE VIEW citygml.point AS
SELECT g.id, g.model_id, g.object_id, o.gml_id, o.feature_type, g.lod::int, g.role, g.points AS geom
FROM bigi_s._geometry g JOIN bigi_s._object o ON o.id = g.object_id WHERE g.points IS NOT NULL AND o.feature_type IS NOT NULL AND o.shown_as IS NULL;
COMMENT ON VIEW citygml.point IS 'Mass points, address positions and other points.';
