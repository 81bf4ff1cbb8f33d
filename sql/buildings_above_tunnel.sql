-- The city buildings that stand over the spaces of a planned tunnel, and how much cover they have.
--
--   psql -v bim=subway.ifc -v city=district.gml -f sql/buildings_above_tunnel.sql

\set ON_ERROR_STOP on

SELECT building.source_id AS building, space.name AS space,
       round(bigi_s.distance(building.geom, space.geom)::numeric, 2) AS metres
FROM bigi_s.ql4bim(format($$
    city = GetModel("%s")
    buildings = TypeFilter(city, "Building")
    tunnel = GetModel("%s")
    spaces = TypeFilter(tunnel, "IfcSpace")
    found[space, building] = Above(spaces, buildings)
$$, replace(:'city', '"', '""'), replace(:'bim', '"', '""')))
JOIN bigi_s.object space ON space.id = object_ids[1]
JOIN bigi_s.object building ON building.id = object_ids[2]
ORDER BY metres, building, space;
