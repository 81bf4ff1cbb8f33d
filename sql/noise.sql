-- Environmental noise: links a site to the isophones that it lies in, and those to their report.
-- With the samples:
--
--   bigi load target/samples/{house.ifc,isophones.geojson,noise_report.pdf}
--   bigi load target/samples/terrain.obj --source-srid 25832
--   psql -v bim=house.ifc -v map=isophones.geojson -v report=noise_report.pdf -v terrain=terrain.obj -f sql/noise.sql
--   bigi export noise --output noise.mmc

\set ON_ERROR_STOP on

BEGIN;
SELECT (SELECT id FROM bigi_s.model WHERE name = :'bim') AS bim_id,
       (SELECT id FROM bigi_s.model WHERE name = :'map') AS map_id,
       (SELECT id FROM bigi_s.model WHERE name = :'report') AS report_id,
       (SELECT id FROM bigi_s.model WHERE name = :'terrain') AS terrain_id \gset
SELECT bigi_s.create_container('noise', ARRAY[:bim_id, :map_id, :report_id, :terrain_id]) AS container_id \gset

SELECT bigi_s.discover_topological_links(:bim_id, :map_id, from_classes => '{IfcSite}') AS link_count \gset
INSERT INTO bigi_s.link (kind, from_id, predicate, to_model_id)
SELECT 'mereological', id, 'coincides', :report_id FROM bigi_s.context_area WHERE model_id = :map_id;
COMMIT;

SELECT site.name AS site, near.predicate, isophone.name AS isophone, report.name AS report
FROM bigi_s.link near
JOIN bigi_s.object site ON site.id = near.from_id AND site.class = 'IfcSite'
JOIN bigi_s.context_area isophone ON isophone.id = near.to_id
JOIN bigi_s.link described ON described.from_id = isophone.id AND described.predicate = 'coincides'
JOIN bigi_s.model report ON report.id = described.to_model_id
WHERE near.kind = 'topological' AND near.from_model_id = :bim_id AND near.to_model_id = :map_id
ORDER BY site, isophone;
