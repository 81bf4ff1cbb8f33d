-- Construction progress: an element with enough points of a scan in its box counts as built,
-- and is compared with the schedule. With the samples:
--
--   bigi load target/samples/{house.ifc,scan.xyz}
--   bigi schedule house.ifc target/samples/schedule.csv
--   psql -c "SELECT bigi_s.set_georeference(id, 25832, 456020, 5429000, 115) FROM bigi_s.model WHERE name = 'scan.xyz'"
--   psql -v bim=house.ifc -v scan=scan.xyz -v date=2027-03-22 -f sql/progress.sql
--
-- Optional: -v points=200, the least that count.

\set ON_ERROR_STOP on
\if :{?points} \else \set points 50 \endif

SELECT (SELECT id FROM bigi_s.model WHERE name = :'bim') AS bim_id,
       (SELECT id FROM bigi_s.model WHERE name = :'scan') AS scan_id \gset
SELECT bigi_s.discover_geometrical_links(:bim_id, :scan_id, min_points => :points) AS link_count \gset

SELECT element.name, planned.state AS planned, link.id IS NOT NULL AS is_seen, CASE
    WHEN planned.state = 'built' AND link.id IS NULL THEN 'late'
    WHEN planned.state = 'not started' AND link.id IS NOT NULL THEN 'early'
    ELSE 'on time' END AS progress
FROM bigi_s.state_at(:'date', :bim_id) planned
JOIN citygml.constructive_element element ON element.id = planned.object_id AND element.geom IS NOT NULL
LEFT JOIN bigi_s.link ON link.from_id = element.id AND link.to_model_id = :scan_id AND link.kind = 'geometrical'
ORDER BY progress, element.name;
