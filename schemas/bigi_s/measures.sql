-- 3D measures of any kind of surface.

CREATE FUNCTION bigi_s._volume(ewkb bytea) RETURNS float8
LANGUAGE c STRICT IMMUTABLE PARALLEL SAFE COST 1000 AS 'MODULE_PATHNAME', 'volume_wrapper';

CREATE FUNCTION bigi_s.volume(geom geometry) RETURNS float8
LANGUAGE sql STRICT IMMUTABLE PARALLEL SAFE RETURN bigi_s._volume(ST_AsEWKB(geom));
COMMENT ON FUNCTION bigi_s.volume IS 'The volume that faces hold, however they are turned; NULL if they are open.';

CREATE FUNCTION bigi_s._area(ewkb bytea) RETURNS float8
LANGUAGE c STRICT IMMUTABLE PARALLEL SAFE COST 100 AS 'MODULE_PATHNAME', 'area_wrapper';

CREATE FUNCTION bigi_s.area(geom geometry) RETURNS float8
LANGUAGE sql STRICT IMMUTABLE PARALLEL SAFE RETURN bigi_s._area(ST_AsEWKB(geom));
COMMENT ON FUNCTION bigi_s.area IS 'The area of faces in 3D, less their holes.';

CREATE FUNCTION bigi_s._is_solid(ewkb bytea) RETURNS bool
LANGUAGE c STRICT IMMUTABLE PARALLEL SAFE COST 1000 AS 'MODULE_PATHNAME', 'is_solid_wrapper';

CREATE FUNCTION bigi_s.is_solid(geom geometry) RETURNS bool
LANGUAGE sql STRICT IMMUTABLE PARALLEL SAFE RETURN bigi_s._is_solid(ST_AsEWKB(geom));
COMMENT ON FUNCTION bigi_s.is_solid IS 'Whether faces are closed, turned outwards, two to an edge, and flat to 1 cm.';

CREATE FUNCTION bigi_s._as_solid(ewkb bytea) RETURNS bytea
LANGUAGE c STRICT IMMUTABLE PARALLEL SAFE COST 1000 AS 'MODULE_PATHNAME', 'as_solid_wrapper';

CREATE FUNCTION bigi_s.as_solid(geom geometry) RETURNS geometry
LANGUAGE sql STRICT IMMUTABLE PARALLEL SAFE RETURN ST_GeomFromEWKB(bigi_s._as_solid(ST_AsEWKB(geom)));
COMMENT ON FUNCTION bigi_s.as_solid IS 'Faces as a PolyhedralSurface of triangles turned outwards, for SFCGAL.';
