-- Some objects of any models, as one file.

CREATE FUNCTION bigi_s._export_objects(object_ids bigint[], format text, lod_name text, srid int) RETURNS SETOF text
LANGUAGE c STABLE PARALLEL UNSAFE SET search_path FROM CURRENT SET jit = off SET enable_seqscan = off AS 'MODULE_PATHNAME', 'export_objects_wrapper';

CREATE FUNCTION bigi_s.export_objects(object_ids bigint[], format text, lod_name text = NULL, srid int = NULL) RETURNS SETOF text
LANGUAGE sql VOLATILE PARALLEL UNSAFE SET search_path FROM CURRENT AS $$
    SELECT bigi_s.refresh_shells(m.id) FROM bigi_s._model m
    WHERE m.format = 'ifc' AND lower($2) <> 'ifc' AND m.id IN (SELECT model_id FROM bigi_s._object WHERE id = ANY (object_ids));
    SELECT bigi_s._export_objects(object_ids, format, lod_name, srid);
$$;
COMMENT ON FUNCTION bigi_s.export_objects IS 'These objects with all in them, from any models, as rows of whole lines of one file.';

CREATE FUNCTION bigi_s.features_in(bbox geometry, model_ids int[] = NULL) RETURNS TABLE (id bigint, is_top_level bool)
LANGUAGE sql STABLE PARALLEL UNSAFE SET search_path FROM CURRENT SET jit = off AS $$
    WITH RECURSIVE map AS MATERIALIZED (
        SELECT array_agg(m.id) AS model_ids, ST_Envelope(CASE WHEN ST_SRID(bbox) IN (0, m.srid) THEN ST_SetSRID(bbox, m.srid)
            -- The sides of a box bend in another CRS.
            WHEN m.srid <> 0 THEN ST_GeomFromEWKB(bigi_s._try_transform(
                ST_AsEWKB(ST_Segmentize(ST_Envelope(bbox), greatest(ST_Perimeter(ST_Envelope(bbox)) / 32, 1e-9))), m.srid)) END) AS box
        FROM bigi_s._model m WHERE m.format IN ('ifc', 'citygml', 'cityjson') AND coalesce(m.id = ANY ($2), true) GROUP BY m.srid
    ), found (id) AS (
        SELECT shape.id FROM map, LATERAL (
            SELECT o.id, o.model_id, o.geom FROM bigi_s._object o WHERE o.geom && box AND o.feature_type IS NOT NULL
            UNION ALL SELECT object_id, model_id, surfaces FROM bigi_s._geometry WHERE surfaces && box
            UNION ALL SELECT object_id, model_id, curves FROM bigi_s._geometry WHERE curves && box
            UNION ALL SELECT object_id, model_id, points FROM bigi_s._geometry WHERE points && box
            OFFSET 0) shape
        -- The index has only single precision.
        WHERE shape.model_id = ANY (map.model_ids) AND ST_XMin(geom) <= ST_XMax(box) AND ST_XMax(geom) >= ST_XMin(box)
            AND ST_YMin(geom) <= ST_YMax(box) AND ST_YMax(geom) >= ST_YMin(box)
        UNION
        SELECT o.parent FROM found, LATERAL (
            SELECT CASE WHEN member_key IS NULL THEN coalesce(own_parent_id, city_parent_id) ELSE parent_id END AS parent
            FROM bigi_s._object WHERE id = found.id OFFSET 0) o
        WHERE o.parent IS NOT NULL
    )
    -- A city building gives way to its IFC twin.
    SELECT found.id, o.parent IS NULL AND NOT EXISTS (SELECT FROM bigi_s._twin WHERE city_id = found.id AND ifc_id IN (TABLE found))
    FROM found, LATERAL (
        SELECT CASE WHEN member_key IS NULL THEN coalesce(own_parent_id, city_parent_id) ELSE parent_id END AS parent
        FROM bigi_s._object WHERE id = found.id OFFSET 0) o;
$$;
COMMENT ON FUNCTION bigi_s.features_in IS 'The features whose boxes reach into the box of a geometry, and those that they are in. SRID 0 stands for each model''s own.';

-- The texture and the colour of each face that has one. `face` is Polygon::digest of its stored corners.
CREATE FUNCTION bigi_s._face_looks(model_id int, object_ids bigint[])
RETURNS TABLE (face bigint, colour float8[], image text, places float8[])
LANGUAGE c STABLE PARALLEL UNSAFE SET search_path FROM CURRENT SET jit = off AS 'MODULE_PATHNAME', 'face_looks_wrapper';
