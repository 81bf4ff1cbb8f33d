-- A building permit: puts a building, the cadastre and the city in one container, and tells which
-- parcels the building is on. With the samples:
--
--   bigi load target/samples/{house.ifc,block.gml,cadastre.dxf}
--   psql -v bim=house.ifc -v city=block.gml -v cadastre=cadastre.dxf -f sql/building_permit.sql
--   bigi export permit --output permit.mmc
--
-- The container is in EPSG:4647, whose eastings start with the zone number 32. The cadastre's do not.

\set ON_ERROR_STOP on

BEGIN;
SELECT (SELECT id FROM bigi_s.model WHERE name = :'bim') AS bim_id,
       (SELECT id FROM bigi_s.model WHERE name = :'city') AS city_id,
       (SELECT id FROM bigi_s.model WHERE name = :'cadastre') AS cadastre_id \gset
SELECT bigi_s.create_container('permit', ARRAY[:bim_id, :city_id, :cadastre_id], srid => 4647) AS container_id \gset

INSERT INTO bigi_s.link (kind, from_model_id, to_model_id, placement) VALUES
    ('geospatial', :bim_id, :container_id, '{"uses": "useRelatumCrs"}'),
    ('geospatial', :city_id, :container_id, '{"uses": "useRelatumCrs"}'),
    ('geospatial', :cadastre_id, :container_id, '{"outerPose": {"origin": [32000000, 0, 0]}}');
SELECT bigi_s.discover_topological_links(:bim_id, :cadastre_id, from_classes => '{IfcBuilding}') AS link_count \gset
COMMIT;

SELECT building.name AS building, link.predicate, parcel.attributes ->> 'layer' AS parcel,
       round(ST_Area(ST_Intersection(building.geom, parcel.geom))::numeric, 1) AS built_area,
       round(ST_Distance(building.geom, ST_Boundary(parcel.geom))::numeric, 2) AS setback
FROM bigi_s.link
JOIN citygml.building ON building.id = link.from_id
JOIN bigi_s.context_area parcel ON parcel.id = link.to_id
WHERE link.kind = 'topological' AND link.from_model_id = :bim_id AND link.to_model_id = :cadastre_id
ORDER BY building, parcel;
