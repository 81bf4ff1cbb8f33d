-- Shows a model's first room through both schemas.
--
--   psql -v name=house.ifc -f sql/show_room.sql

SELECT id AS model_id FROM bigi_s.model WHERE name = :'name' \gset
SELECT coalesce(min(id), 0) AS room_id, count(*) > 0 AS has_rooms FROM citygml.room WHERE model_id = :model_id \gset

\if :has_rooms
    \pset title ifc.space
    SELECT model_id, step_id, globalid, name, longname
    FROM ifc.space
    WHERE model_id = :model_id AND globalid = (SELECT source_id FROM bigi_s.object WHERE id = :room_id);

    \pset title citygml.room
    SELECT id, gml_id, name, ST_SRID(geom) AS srid,
           round(ST_XMin(geom)::numeric, 2) AS west, round(ST_YMin(geom)::numeric, 2) AS south,
           ST_NumGeometries(geom) AS faces
    FROM citygml.room WHERE id = :room_id;
\else
    \pset title 'The model has no rooms. Its city features:'
    SELECT feature_type, count(*), count(geom) AS with_geometry
    FROM citygml.city_object WHERE model_id = :model_id GROUP BY feature_type ORDER BY feature_type;
\endif
