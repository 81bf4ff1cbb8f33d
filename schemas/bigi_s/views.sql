CREATE VIEW bigi_s.model AS
SELECT id, name, format, schema_version, srid, georeference, source_srid, longitude, latitude, loaded_at,
       checked_out_by, checked_out_at, file_name
FROM bigi_s._model;
COMMENT ON VIEW bigi_s.model IS 'A row for each loaded model. Its name is writable.';

CREATE VIEW bigi_s.finding AS
SELECT model_id, severity, code, ref, message FROM bigi_s._finding;
COMMENT ON VIEW bigi_s.finding IS 'What a load repaired, guessed or could not convert.';

CREATE VIEW bigi_s.object AS
SELECT id, model_id, parent_id, guid, source_id, class, name, geom, description, type_name
FROM bigi_s._object;
COMMENT ON VIEW bigi_s.object IS 'Every IFC object and city feature.';

CREATE VIEW bigi_s.property AS
SELECT object_id, set_name, name, value_text, value_number, unit FROM bigi_s._searchable_property;
COMMENT ON VIEW bigi_s.property IS 'Property sets with their types'' values merged in, quantities and generic attributes.';

CREATE VIEW bigi_s.material AS
SELECT object_id, position, name, category, thickness FROM bigi_s._material;
COMMENT ON VIEW bigi_s.material IS 'The materials, layers, profiles and constituents of IFC objects.';

CREATE VIEW bigi_s.surface_element AS
SELECT s.id AS surface_id, e.id AS element_id, s.model_id, source.position::int, e.source_id AS globalid, e.class AS ifc_class
FROM bigi_s._object s,
    jsonb_array_elements_text(CASE WHEN s.slot <> 0 THEN s.extra -> 'ifc_elements' END) WITH ORDINALITY source (globalid, position),
    bigi_s._object e
WHERE s.slot <> 0 AND e.source_id = source.globalid AND e.model_id = s.model_id;
COMMENT ON VIEW bigi_s.surface_element IS 'The IFC elements that each surface of a shell came from, the main one first.';

CREATE VIEW bigi_s.project AS
SELECT m.id, m.id AS model_id, o.id AS object_id, o.guid, coalesce(o.name, m.name) AS name, o.description, m.srid
FROM bigi_s._model m
LEFT JOIN LATERAL (
    SELECT id, guid, name, description FROM bigi_s._object
    WHERE model_id = m.id AND feature_type IS NULL AND class = 'IfcProject'
    ORDER BY source_key LIMIT 1
) o ON true;
COMMENT ON VIEW bigi_s.project IS 'A row for each model, with its IfcProject if it has one.';

CREATE VIEW bigi_s.space AS
SELECT id, model_id, parent_id, guid, source_id, name, description, fields ->> 'long_name' AS long_name
FROM bigi_s._object WHERE feature_type = 'BuildingRoom';
COMMENT ON VIEW bigi_s.space IS 'IFC spaces and CityGML rooms.';

CREATE VIEW bigi_s.spaceproperties AS
SELECT s.id AS space_id, s.model_id, p.set_name, p.name, p.value_text, p.value_number, p.unit
FROM bigi_s.space s JOIN bigi_s._property p ON p.object_id = s.id;
COMMENT ON VIEW bigi_s.spaceproperties IS 'The properties of IFC spaces and CityGML rooms.';

CREATE VIEW bigi_s.spacegeometry AS
SELECT id AS space_id, model_id, geom
FROM bigi_s._object WHERE feature_type = 'BuildingRoom' AND geom IS NOT NULL;
COMMENT ON VIEW bigi_s.spacegeometry IS 'The bodies of IFC spaces and CityGML rooms.';

CREATE FUNCTION bigi_s.descendants(object_id bigint) RETURNS SETOF bigi_s.object
LANGUAGE sql STABLE PARALLEL SAFE
BEGIN ATOMIC
    WITH RECURSIVE subtree (id) AS (
        SELECT descendants.object_id
        UNION
        SELECT child.id FROM subtree, LATERAL (
            SELECT o.id FROM bigi_s._object o WHERE o.parent_id = subtree.id
            UNION ALL
            SELECT o.id FROM bigi_s._linked_child l
            JOIN bigi_s._object o ON o.gml_id = l.gml_id AND o.model_id = l.model_id
            WHERE l.object_id = subtree.id
            UNION ALL
            SELECT o.id FROM bigi_s._object o WHERE o.shown_as = subtree.id AND o.slot = 0
        ) child
    )
    SELECT o.* FROM subtree JOIN bigi_s.object o USING (id);
END;
COMMENT ON FUNCTION bigi_s.descendants IS 'The object and all below it, through XLinks and merged buildings too.';

-- Without it PostgreSQL would write through a simple view, into derived data alone.
CREATE FUNCTION bigi_s._refuse_write() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    RAISE feature_not_supported USING
        MESSAGE = format('%s is not supported on %I.%I', TG_OP, TG_TABLE_SCHEMA, TG_TABLE_NAME),
        HINT = 'Update the object in its ifc or citygml view, or load a new revision with replace => true.';
END
$$;

CREATE FUNCTION bigi_s._make_read_only(VARIADIC views regclass[]) RETURNS void LANGUAGE plpgsql AS $$
DECLARE
    view regclass;
BEGIN
    FOREACH view IN ARRAY views LOOP
        EXECUTE format('CREATE TRIGGER read_only INSTEAD OF INSERT OR UPDATE OR DELETE ON %s
                        FOR EACH ROW EXECUTE FUNCTION bigi_s._refuse_write()', view);
    END LOOP;
END
$$;

SELECT bigi_s._make_read_only('finding', 'object', 'material', 'surface_element', 'space', 'spacegeometry');
