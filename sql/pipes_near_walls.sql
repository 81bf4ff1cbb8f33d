-- The pipes and ducts of a BIM model that come near the walls of a city's buildings.
--
--   psql -v bim=subway.ifc -v city=district.gml -f sql/pipes_near_walls.sql
--
-- Optional: -v metres=5

\set ON_ERROR_STOP on
\if :{?metres} \else \set metres 3 \endif

SELECT pipe.name AS pipe, building.gml_id AS building, wall.name AS wall,
       round(bigi_s.distance(pipe.geom, wall.geom)::numeric, 2) AS metres
FROM bigi_s.pairs(
    'nearer_than',
    ARRAY(SELECT id FROM ifc.geometry JOIN ifc.flowsegment USING (model_id, step_id)
          WHERE model_id = (SELECT id FROM bigi_s.model WHERE name = :'bim')),
    ARRAY(SELECT id FROM citygml.wall_surface
          WHERE model_id = (SELECT id FROM bigi_s.model WHERE name = :'city')),
    :'metres')
JOIN bigi_s.object pipe ON pipe.id = left_id
JOIN citygml.wall_surface wall ON wall.id = right_id
JOIN citygml.city_object building ON building.id = wall.parent_id
ORDER BY metres, building, wall;
