-- A view and its functions for each type in feature_types.tsv, and the views of geometry.

CREATE SCHEMA citygml;
COMMENT ON SCHEMA citygml IS 'Models as CityGML features: a view for each type.';

CREATE FUNCTION bigi_s._feature_types()
RETURNS TABLE (feature_type text, views text[], names text[], types text[])
LANGUAGE c IMMUTABLE PARALLEL SAFE AS 'MODULE_PATHNAME', 'feature_types_wrapper';

CREATE FUNCTION bigi_s._update_feature(id bigint, feature_type text, changes jsonb) RETURNS bigint
LANGUAGE c VOLATILE PARALLEL UNSAFE SET search_path FROM CURRENT AS 'MODULE_PATHNAME', 'update_feature_wrapper';

CREATE FUNCTION bigi_s._write_citygml_view() RETURNS trigger LANGUAGE plpgsql SET search_path FROM CURRENT AS $$
DECLARE
    changes jsonb := bigi_s._changed(to_jsonb(OLD) - 'geom', to_jsonb(NEW) - 'geom');
BEGIN
    -- As JSON, geometry would be rounded.
    IF ST_AsEWKB(NEW.geom) IS DISTINCT FROM ST_AsEWKB(OLD.geom) THEN
        changes := changes || '{"geom": true}';
    END IF;
    PERFORM bigi_s._update_feature(OLD.id, NULL, changes);
    RETURN NEW;
END
$$;

-- Generic attributes by name, each set as an object of its own, over the attributes that have no column.
CREATE FUNCTION bigi_s._attributes(object bigint, extra jsonb) RETURNS jsonb LANGUAGE sql STABLE PARALLEL SAFE
RETURN coalesce(extra, '{}') || (
    WITH sets AS (
        SELECT set_name, jsonb_object_agg(name, coalesce(to_jsonb(value_number), to_jsonb(value_text))) AS members
        FROM bigi_s._property WHERE object_id = object GROUP BY set_name
    )
    SELECT coalesce((SELECT members FROM sets WHERE set_name IS NULL), '{}')
        || coalesce((SELECT jsonb_object_agg(set_name, members) FROM sets WHERE set_name IS NOT NULL), '{}')
);

CREATE FUNCTION bigi_s._feature_columns(names text[], types text[]) RETURNS text LANGUAGE sql STABLE
RETURN 'o.id, o.model_id, o.gml_id, o.city_parent_id AS parent_id, o.name, o.description, '
    || (SELECT string_agg(format(
                   CASE type WHEN 'float8[]' THEN 'translate(o.fields ->> %1$L, ''[]'', ''{}'')' ELSE '(o.fields ->> %1$L)' END
                   || '::%2$s AS %1$I, ', name, type), '')
        FROM unnest(names, types) AS field (name, type))
    || 'bigi_s._attributes(o.id, o.extra) AS attributes';

CREATE FUNCTION bigi_s._create_feature_view(view text, feature_type text, query text) RETURNS void
LANGUAGE plpgsql AS $create$
BEGIN
    EXECUTE format($$
        CREATE VIEW citygml.%1$I AS %2$s;

        CREATE TRIGGER update_feature INSTEAD OF UPDATE ON citygml.%1$I
        FOR EACH ROW EXECUTE FUNCTION bigi_s._write_citygml_view();
        CREATE TRIGGER refuse INSTEAD OF INSERT OR DELETE ON citygml.%1$I
        FOR EACH ROW EXECUTE FUNCTION bigi_s._refuse_write();

        CREATE FUNCTION citygml.get%1$s(id bigint) RETURNS SETOF citygml.%1$I
        LANGUAGE sql STABLE PARALLEL SAFE AS 'SELECT * FROM citygml.%1$I v WHERE v.id = $1';

        CREATE FUNCTION citygml.update%1$s(id bigint, name text = NULL, description text = NULL, unset text[] = NULL)
        RETURNS bigint LANGUAGE sql VOLATILE PARALLEL UNSAFE
        RETURN bigi_s._update_feature(id, %3$L, bigi_s._changes(jsonb_build_object('name', name, 'description', description), unset));
        $$, view, query, feature_type);
END
$create$;

DO $$
DECLARE
    kind record;
    view text;
    columns text;
    condition text;
BEGIN
    FOR kind IN SELECT * FROM bigi_s._feature_types() LOOP
        columns := bigi_s._feature_columns(kind.names, kind.types);
        FOREACH view IN ARRAY kind.views LOOP
            PERFORM bigi_s._create_feature_view(view, kind.feature_type, format(
                CASE view
                    WHEN 'building' THEN 'SELECT %s, o.footprint AS geom FROM bigi_s._object o'
                    WHEN 'address' THEN 'SELECT %s, g.points AS geom FROM bigi_s._object o
                        LEFT JOIN bigi_s._geometry g ON g.object_id = o.id AND g.role = ''multiPoint'''
                    ELSE 'SELECT %s, o.lod::int, o.geom FROM bigi_s._object o'
                END || ' WHERE o.feature_type = %L', columns, kind.feature_type));
        END LOOP;

        CONTINUE WHEN kind.feature_type <> 'Building';
        FOR view, condition IN
            SELECT 'building_lod' || lod, format('lod = %s', lod) FROM generate_series(1, 4) lod
            UNION ALL
            SELECT 'building_roof_edge', 'role = ''lod0RoofEdge'''
        LOOP
            PERFORM bigi_s._create_feature_view(view, 'Building', format(
                'SELECT %1$s, o.geom FROM bigi_s._object o WHERE o.feature_type = ''Building'' AND o.%2$s
                 UNION ALL
                 SELECT %1$s, g.surfaces FROM bigi_s._object o JOIN bigi_s._geometry g ON g.object_id = o.id
                 WHERE o.feature_type = ''Building'' AND g.%2$s AND g.surfaces IS NOT NULL AND (g.is_form OR g.lod = 0)',
                columns, condition));
        END LOOP;
    END LOOP;

    PERFORM bigi_s._create_feature_view('city_object', NULL, format(
        'SELECT %s, o.feature_type, o.lod::int, o.geom FROM bigi_s._object o WHERE o.feature_type IS NOT NULL',
        bigi_s._feature_columns('{class, function, usage}', '{text, text, text}')));
END
$$;

CREATE VIEW citygml.geometry AS
SELECT id, model_id, id AS object_id, gml_id, feature_type, lod::int, role, geom
FROM bigi_s._object WHERE feature_type IS NOT NULL AND geom IS NOT NULL
UNION ALL
SELECT g.id, g.model_id, g.object_id, o.gml_id, o.feature_type, g.lod::int, g.role, g.surfaces
FROM bigi_s._geometry g JOIN bigi_s._object o ON o.id = g.object_id WHERE g.surfaces IS NOT NULL;
COMMENT ON VIEW citygml.geometry IS 'A row for each of a feature''s surface geometries, at every LoD.';

CREATE VIEW citygml.curve AS
SELECT g.id, g.model_id, g.object_id, o.gml_id, o.feature_type, g.lod::int, g.role, g.curves AS geom
FROM bigi_s._geometry g JOIN bigi_s._object o ON o.id = g.object_id WHERE g.curves IS NOT NULL;
COMMENT ON VIEW citygml.curve IS 'Terrain intersections, networks, breaklines and other curves.';

CREATE VIEW citygml.point AS
SELECT g.id, g.model_id, g.object_id, o.gml_id, o.feature_type, g.lod::int, g.role, g.points AS geom
FROM bigi_s._geometry g JOIN bigi_s._object o ON o.id = g.object_id WHERE g.points IS NOT NULL;
COMMENT ON VIEW citygml.point IS 'Mass points, address positions and other points.';
