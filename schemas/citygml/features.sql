-- What the citygml views select from.

CREATE FUNCTION bigi_s._properties_json(object bigint) RETURNS text
LANGUAGE c STRICT STABLE PARALLEL SAFE COST 100 AS 'MODULE_PATHNAME', 'properties_json_wrapper';

-- The properties, over the attributes that have no column.
CREATE FUNCTION bigi_s._attributes(object bigint, extra jsonb) RETURNS jsonb LANGUAGE sql STABLE PARALLEL SAFE
RETURN CASE WHEN extra IS NULL THEN bigi_s._properties_json(object)::jsonb ELSE extra || bigi_s._properties_json(object)::jsonb END;

CREATE VIEW bigi_s._plain_feature AS
SELECT id, model_id, gml_id, city_parent_id AS parent_id, feature_type, name, description, fields,
       bigi_s._attributes(id, extra) AS attributes, lod::int, geom
FROM bigi_s._object WHERE feature_type IS NOT NULL AND shown_as IS NULL;

-- The same, where an IFC building takes what it lacks from its twin, the city building.
CREATE VIEW bigi_s._completed_feature AS
SELECT o.id, o.model_id, o.gml_id, o.city_parent_id AS parent_id, o.feature_type,
       coalesce(nullif(o.name, ''), twin.name, o.name) AS name,
       coalesce(nullif(o.description, ''), twin.description, o.description) AS description,
       coalesce(twin.fields || o.fields, o.fields, twin.fields) AS fields,
       CASE WHEN twin.id IS NULL THEN '{}' ELSE bigi_s._attributes(twin.id, twin.extra) END
           || bigi_s._attributes(o.id, o.extra) AS attributes,
       o.lod::int, o.geom, o.footprint, t.city_id AS twin_id
FROM bigi_s._object o
LEFT JOIN bigi_s._twin t ON t.ifc_id = o.id
LEFT JOIN bigi_s._object twin ON twin.id = t.city_id
WHERE o.feature_type IS NOT NULL AND o.shown_as IS NULL;

-- Each pair of twins as one.
CREATE VIEW bigi_s._merged_feature AS
SELECT * FROM bigi_s._completed_feature o WHERE NOT EXISTS (SELECT FROM bigi_s._twin WHERE city_id = o.id);

-- An object's surfaces, by the name of the geometry that a view shows.
CREATE VIEW bigi_s._shape AS
SELECT id AS object_id, 'highest' AS shown, role, lod, geom FROM bigi_s._object WHERE geom IS NOT NULL
UNION ALL
SELECT id, 'footprint', NULL, 0::smallint, footprint FROM bigi_s._object WHERE footprint IS NOT NULL
UNION ALL
SELECT id, CASE role WHEN 'lod0RoofEdge' THEN 'roof_edge' ELSE 'lod' || lod END, role, lod, geom
FROM bigi_s._object WHERE geom IS NOT NULL
UNION ALL
SELECT object_id, CASE role WHEN 'lod0RoofEdge' THEN 'roof_edge' ELSE 'lod' || lod END, role, lod, surfaces
FROM bigi_s._geometry WHERE surfaces IS NOT NULL AND (is_form OR role = 'lod0RoofEdge');

SELECT bigi_s._make_read_only('bigi_s._plain_feature');
