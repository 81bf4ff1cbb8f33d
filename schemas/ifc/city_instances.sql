-- City features as IFC instances, computed on read. See crates/convert/src/as_ifc.

CREATE FUNCTION bigi_s._model_instances(name text, srid int, origin float8[])
RETURNS TABLE (step_id bigint, class_id smallint, attributes text)
LANGUAGE c IMMUTABLE PARALLEL SAFE ROWS 14 AS 'MODULE_PATHNAME', 'model_instances_wrapper';

CREATE FUNCTION bigi_s._feature_instances(
    part text, object_id bigint, class_id smallint, global_id text, has_body bool, facts jsonb, ewkb bytea
) RETURNS TABLE (step_id bigint, class_id smallint, attributes text)
LANGUAGE c IMMUTABLE PARALLEL SAFE ROWS 2 AS 'MODULE_PATHNAME', 'feature_instances_wrapper';

CREATE FUNCTION bigi_s._plan_ownership(request internal) RETURNS internal
LANGUAGE c STRICT IMMUTABLE PARALLEL SAFE AS 'MODULE_PATHNAME', 'plan_ownership_wrapper';

-- Tells the planner that a query for one step_id needs only one feature's instances. It is never called.
CREATE FUNCTION bigi_s._owns(object_id bigint, step_id bigint) RETURNS bool
LANGUAGE sql IMMUTABLE PARALLEL SAFE SUPPORT bigi_s._plan_ownership RETURN object_id = step_id >> 24;

-- A view asks only for the parts, and the product classes, that it can hold.
CREATE VIEW bigi_s._city_instance AS
SELECT m.id AS model_id, 0::bigint AS object_id, 'model' AS part, NULL::smallint AS product_class, NULL AS global_id, i.*
FROM bigi_s._model m, bigi_s._model_instances(m.name, m.srid, m.origin) i
WHERE m.format IN ('citygml', 'cityjson')
UNION ALL
SELECT o.model_id, o.id, part, o.ifc_class_id, o.global_id, i.*
FROM bigi_s._object o,
     (VALUES ('product'), ('link'), ('shape'), ('properties')) parts (part),
     bigi_s._feature_instances(
         part, o.id, o.ifc_class_id, o.global_id, o.has_body,
         CASE part
             WHEN 'product' THEN jsonb_build_array(o.name, o.description, o.feature_type)
             WHEN 'link' THEN to_jsonb(o.container_id)
             WHEN 'shape' THEN (SELECT to_jsonb(origin) FROM bigi_s._model WHERE id = o.model_id)
             ELSE jsonb_build_array(o.fields, (
                 SELECT jsonb_agg(jsonb_build_array(set_name, name, value_text, value_number, unit) ORDER BY position)
                 FROM bigi_s._property WHERE object_id = o.id))
         END,
         CASE part WHEN 'shape' THEN ST_AsEWKB(o.geom) END
     ) i
WHERE o.ifc_class_id IS NOT NULL AND bigi_s._owns(o.id, i.step_id);
