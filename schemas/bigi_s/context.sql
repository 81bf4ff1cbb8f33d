-- Context data on the map: vector features, terrain and point clouds.

CREATE VIEW bigi_s._context_feature AS
SELECT o.id, o.model_id, o.source_id, o.class, o.name, bigi_s._attributes(o.id, NULL) AS attributes, o.role, o.geom
FROM bigi_s._object o;

CREATE VIEW bigi_s.context_area AS
SELECT id, model_id, source_id, class, name, attributes, geom FROM bigi_s._context_feature WHERE role = 'context';
COMMENT ON VIEW bigi_s.context_area IS 'Parcels, isophones, terrain, the outlines of point clouds, and other areas of context data.';

CREATE VIEW bigi_s.context_line AS
SELECT f.id, f.model_id, f.source_id, f.class, f.name, f.attributes, g.curves AS geom
FROM bigi_s._geometry g JOIN bigi_s._context_feature f ON f.id = g.object_id WHERE g.role = 'context' AND g.curves IS NOT NULL;
COMMENT ON VIEW bigi_s.context_line IS 'The lines of GeoJSON and DXF features.';

CREATE VIEW bigi_s.context_point AS
SELECT f.id, f.model_id, f.source_id, f.class, f.name, f.attributes, g.points AS geom
FROM bigi_s._geometry g JOIN bigi_s._context_feature f ON f.id = g.object_id WHERE g.role = 'context' AND g.points IS NOT NULL;
COMMENT ON VIEW bigi_s.context_point IS 'The points and texts of GeoJSON and DXF features.';

CREATE VIEW bigi_s.point_patch AS
SELECT id, model_id, point_count, corners[3] AS min_z, corners[6] AS max_z, outline AS geom FROM bigi_s._patch;
COMMENT ON VIEW bigi_s.point_patch IS 'The outlines of the patches that point clouds are kept in.';

SELECT bigi_s._make_read_only('_context_feature', 'context_area', 'context_line', 'context_point', 'point_patch');

CREATE FUNCTION bigi_s._patch_points(corners float8[], points bytea, footprint bytea, min_z float8, max_z float8) RETURNS bytea
LANGUAGE c IMMUTABLE PARALLEL SAFE COST 10000 AS 'MODULE_PATHNAME', 'patch_points_wrapper';

CREATE FUNCTION bigi_s._patch_count(corners float8[], points bytea, footprint bytea, min_z float8, max_z float8) RETURNS int
LANGUAGE c IMMUTABLE PARALLEL SAFE COST 10000 AS 'MODULE_PATHNAME', 'patch_count_wrapper';

-- The patches that may have points in a boundary, with its footprint in their CRS.
CREATE FUNCTION bigi_s._patches(model int, footprint geometry, min_z float8, max_z float8)
RETURNS TABLE (srid int, corners float8[], points bytea, ewkb bytea) LANGUAGE plpgsql STABLE SET search_path FROM CURRENT AS $$
BEGIN
    SELECT m.srid INTO srid FROM bigi_s._model m WHERE m.id = model;
    IF NOT FOUND THEN
        PERFORM bigi_s._no_model(model);
    ELSIF srid = 0 AND ST_SRID(footprint) <> 0 THEN
        RAISE invalid_parameter_value USING
            MESSAGE = format('model %s is not on the map', model), HINT = 'Load it again with source_srid.';
    ELSIF footprint IS NULL THEN
        RETURN QUERY SELECT srid, p.corners, p.points, ewkb FROM bigi_s._patch p WHERE p.model_id = model ORDER BY p.id;
        RETURN;
    END IF;
    footprint := ST_CurveToLine(CASE WHEN ST_SRID(footprint) = 0 THEN ST_SetSRID(footprint, srid) ELSE bigi_s._in_crs(footprint, srid) END);
    ewkb := ST_AsEWKB(footprint);
    -- Statistics do not know a new cloud yet; this form leaves the planner only the spatial index.
    RETURN QUERY SELECT srid, p.corners, p.points, ewkb FROM bigi_s._patch p
        WHERE p.outline && footprint AND p.model_id + 0 = model AND (p.corners[6] < min_z OR p.corners[3] > max_z) IS NOT TRUE;
END
$$;

CREATE FUNCTION bigi_s.points(model_id int, footprint geometry = NULL, min_z float8 = NULL, max_z float8 = NULL)
RETURNS SETOF geometry LANGUAGE sql STABLE
BEGIN ATOMIC
    SELECT ST_SetSRID(ST_GeomFromEWKB(found), srid)
    FROM bigi_s._patches(model_id, footprint, min_z, max_z) p, bigi_s._patch_points(corners, p.points, ewkb, min_z, max_z) found
    WHERE found IS NOT NULL;
END;
COMMENT ON FUNCTION bigi_s.points IS 'A cloud''s points in a footprint and between two heights, as a MultiPointZ for each patch.';

CREATE FUNCTION bigi_s.count_points(model_id int, footprint geometry = NULL, min_z float8 = NULL, max_z float8 = NULL)
RETURNS bigint LANGUAGE sql STABLE
RETURN (
    SELECT coalesce(sum(bigi_s._patch_count(corners, p.points, ewkb, min_z, max_z)), 0)
    FROM bigi_s._patches(model_id, footprint, min_z, max_z) p
);
COMMENT ON FUNCTION bigi_s.count_points IS 'How many of a cloud''s points are in a footprint and between two heights.';
