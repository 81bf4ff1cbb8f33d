-- A comment for each column of a public view that has none yet. `views` is a regular expression
-- for the view's schema and name, and the first row that fits a column counts.
DO $$
DECLARE
    statements text;
BEGIN
    FOR statements IN
        WITH described (position, views, name, comment) AS (SELECT row_number() OVER (), * FROM (VALUES
            ('bigi_s.access', 'role', 'The role; NULL for all others.'),
            ('bigi_s.access', 'level', 'none, reader, editor or administrator.'),
            ('bigi_s.access', 'model_id', 'The restricted model; NULL for the role''s level in general.'),

            ('bigi_s.change', 'id', 'Rises with each entry.'),
            ('bigi_s.change', 'changed_at', 'When the change was made, which is before its commit.'),
            ('bigi_s.change', 'changed_by', 'The role that made it.'),
            ('bigi_s.change', 'transaction_id', 'The same for all changes of one transaction.'),
            ('bigi_s.change', 'action', 'What was done, such as insert, update, delete or load.'),
            ('bigi_s.change', 'old_values', 'What the changed columns held before.'),
            ('bigi_s.change', 'new_values', 'What they were set to.'),

            ('bigi_s.classification', 'system', 'The name of the IfcClassification, such as Uniclass.'),
            ('bigi_s.classification', 'code', 'The code in that system; NULL if only the system is named.'),
            ('bigi_s.classification', 'name', 'What the code stands for.'),
            ('bigi_s.group_member', 'group_id', 'The id of the zone, system or group in bigi_s.object.'),

            ('bigi_s.(model|container|project)', 'id', 'The model_id that other views and functions use.'),
            ('bigi_s.(model|container)', 'name', 'Unique among the models.'),
            ('bigi_s.container', 'uuid', 'The id that its file gives it.'),
            ('bigi_s.container', 'srid', 'The CRS that its links place models in.'),
            ('bigi_s.container', 'wkt_crs', 'That CRS as WKT.'),
            ('bigi_s.container_model', 'container_id', 'The id of the container in bigi_s.container.'),
            ('bigi_s.model', 'format', 'The format that it came in, such as ifc, citygml or cityjson.'),
            ('bigi_s.model', 'schema_version', 'The version of that format, such as IFC4 or 2.0.'),
            ('bigi_s.(model|project)', 'srid', 'The CRS of its map geometry; 0 if it is not placed.'),
            ('bigi_s.model', 'georeference', 'What placed it on the map, such as map_conversion or srs_name.'),
            ('bigi_s.model', 'source_srid', 'The CRS of its source''s map coordinates.'),
            ('bigi_s.model', 'longitude', 'Where it lies, in degrees east.'),
            ('bigi_s.model', 'latitude', 'Where it lies, in degrees north.'),
            ('bigi_s.model', 'loaded_at', 'When it was loaded.'),
            ('bigi_s.model', 'checked_out_by', 'The only role that may change it, until checkin.'),
            ('bigi_s.model', 'checked_out_at', 'When it was checked out.'),
            ('bigi_s.model', 'file_name', 'The name of the file that it came from.'),
            ('bigi_s.project', 'object_id', 'The id of its IfcProject in bigi_s.object.'),

            ('bigi_s.context_.*', 'class', 'The kind of feature or entity in its file.'),
            ('bigi_s.context_.*', 'source_id', 'Its id, handle or place in its file.'),
            ('bigi_s.context_.*', 'attributes', 'Its properties.'),
            ('bigi_s.point_patch', 'id', 'The number of the patch.'),
            ('bigi_s.point_patch', 'point_count', 'How many points it holds.'),
            ('bigi_s.point_patch', 'min_z', 'The height of its lowest point, in metres.'),
            ('bigi_s.point_patch', 'max_z', 'The height of its highest point, in metres.'),
            ('bigi_s.point_patch', 'geom', 'Its outline on the map.'),

            ('bigi_s.finding', 'severity', 'info for a choice, warning for a guess or repair, error for what cannot be shown.'),
            ('bigi_s.finding', 'code', 'The kind of finding, such as not_georeferenced.'),
            ('bigi_s.finding', 'ref', 'A GlobalId, a gml:id or a # number; NULL for the whole model.'),
            ('bigi_s.finding', 'message', 'What was found, and what was done about it.'),

            ('bigi_s.link', 'id', 'The number of the link.'),
            ('bigi_s.link', 'kind', 'geospatial, geometrical, topological, mereological or plain.'),
            ('bigi_s.link', 'from_id', 'The object at its first end; NULL for a whole model.'),
            ('bigi_s.link', 'from_model_id', 'The model at its first end.'),
            ('bigi_s.link', 'from_source_id', 'The id that the first object has in its file.'),
            ('bigi_s.link', 'to_id', 'The object at its second end; NULL for a whole model.'),
            ('bigi_s.link', 'to_model_id', 'The model at its second end.'),
            ('bigi_s.link', 'to_source_id', 'The id that the second object has in its file.'),
            ('bigi_s.link', 'predicate', 'How the first end relates to the second, such as touches or partOf.'),
            ('bigi_s.link', 'footprint', 'The boundary of a geometrical link, in plan.'),
            ('bigi_s.link', 'min_z', 'The bottom of that boundary.'),
            ('bigi_s.link', 'max_z', 'The top of that boundary.'),
            ('bigi_s.link', 'min_points', 'How many points that boundary must hold.'),
            ('bigi_s.link', 'placement', 'Where a geospatial link puts its model.'),
            ('bigi_s.link', 'is_discovered', 'Whether a discover function made it, and so may replace it.'),
            ('bigi_s.(link|relatum)', 'metadata', 'Free keys and values.'),
            ('bigi_s.relatum', 'link_id', 'The id of the link.'),
            ('bigi_s.relatum', 'position', 'Which end of the link this is, from 1.'),
            ('bigi_s.relatum', 'rates', 'The rates that the container''s file gives this end.'),

            ('bigi_s.material', 'position', 'Its place among the object''s layers, profiles or constituents.'),
            ('bigi_s.material', 'name', 'The name of the material.'),
            ('bigi_s.material', 'category', 'Its category, such as concrete.'),
            ('bigi_s.material', 'thickness', 'The thickness of a layer, in metres.'),

            ('bigi_s.merged_building', 'ifc_id', 'The id of the IFC building in bigi_s.object.'),
            ('bigi_s.merged_building', 'city_id', 'The id of the city building in bigi_s.object.'),
            ('bigi_s.merged_building', 'is_declared', 'True if merge_buildings paired them, false if their GUIDs do.'),

            ('bigi_s.(property|spaceproperties)', 'set_name', 'The name of its property set, if it is in one.'),
            ('bigi_s.(property|spaceproperties)', 'name', 'The name of the property.'),
            ('bigi_s.(property|spaceproperties)', 'value_text', 'Its value as text.'),
            ('bigi_s.(property|spaceproperties)', 'value_number', 'Its value as a number, if it is one.'),
            ('bigi_s.(property|spaceproperties)', 'unit', 'The unit of value_number.'),
            ('bigi_s.space.+', 'space_id', 'The id of the room in bigi_s.space.'),

            ('bigi_s.schedule', 'task_id', 'The id of the IfcTask in bigi_s.object.'),
            ('bigi_s.schedule', 'task', 'The name of the task.'),
            ('bigi_s.schedule', 'action', 'build, demolish or other.'),
            ('bigi_s.schedule', 'start_time', 'When the task is to start, on the site''s clock.'),
            ('bigi_s.schedule', 'finish_time', 'When the task is to finish, on the site''s clock.'),
            ('bigi_s.schedule', 'parent_task_id', 'The task that it is part of.'),
            ('bigi_s.schedule', 'identification', 'The task''s own code.'),
            ('bigi_s.schedule', 'schedule_name', 'The name of its IfcWorkSchedule.'),
            ('bigi_s.schedule', 'schedule_type', 'The type of that schedule, such as BASELINE.'),
            ('bigi_s.schedule', 'actual_start', 'When the task did start.'),
            ('bigi_s.schedule', 'actual_finish', 'When the task did finish.'),
            ('bigi_s.timeline', 'id', 'A number for this state of this object.'),
            ('bigi_s.timeline', 'state', 'under way or built.'),
            ('bigi_s.timeline', 'start_time', 'When that state begins.'),
            ('bigi_s.timeline', 'end_time', 'When that state ends.'),

            ('bigi_s.surface_element', 'surface_id', 'The id of the shell''s surface in bigi_s.object.'),
            ('bigi_s.surface_element', 'element_id', 'The id of the IFC element in bigi_s.object.'),
            ('bigi_s.surface_element', 'position', '1 for the main element, then the others.'),

            ('citygml.(geometry|curve|point)', 'id', 'The number of this geometry.'),
            ('citygml.(geometry|curve|point)', 'role', 'The property that holds it, such as lod2Solid.'),
            ('citygml.(building|footprint)', 'geom', 'Its footprint, in the model''s srid.'),
            ('citygml.address', 'street', 'The name of the street.'),
            ('citygml.address', 'house_number', 'The number in that street.'),
            ('citygml.address', 'postal_code', 'The postal code.'),
            ('citygml.address', 'city', 'The town or city.'),
            ('citygml.address', 'country', 'The country.'),
            ('citygml..*', 'parent_id', 'The id of the feature that it is part of.'),
            ('citygml..*', 'gml_id', 'Its gml:id in an export.'),
            ('citygml..*', 'feature_type', 'Its type as CityGML 3.0 names it.'),
            ('citygml..*', 'class', 'Its CityGML class code.'),
            ('citygml..*', 'function', 'What it is meant for. Several codes have commas between.'),
            ('citygml..*', 'usage', 'What it is used for. Several codes have commas between.'),
            ('citygml..*', 'attributes', 'Its properties by set, and all that has no column.'),
            ('citygml..*', 'lod', 'The level of detail of geom.'),
            ('citygml..*', 'year_of_construction', 'The year in which it was built.'),
            ('citygml..*', 'year_of_demolition', 'The year in which it was demolished.'),
            ('citygml..*', 'roof_type', 'The code of its roof''s shape.'),
            ('citygml..*', 'measured_height', 'Its height, in metres.'),
            ('citygml..*', 'storeys_above_ground', 'How many storeys are above the ground.'),
            ('citygml..*', 'storeys_below_ground', 'How many storeys are below the ground.'),
            ('citygml..*', 'storey_heights_above_ground', 'The height of each storey above the ground, in metres.'),
            ('citygml..*', 'storey_heights_below_ground', 'The height of each storey below the ground, in metres.'),
            ('citygml..*', 'elevation', 'The height of its floor, in metres.'),
            ('citygml..*', 'sort_key', 'Orders the storeys or units of a building.'),
            ('citygml..*', 'is_movable', 'Whether the bridge can move.'),
            ('citygml..*', 'is_structural_element', 'Whether it bears a load.'),
            ('citygml..*', 'relation_to_construction', 'Whether it is inside or outside.'),
            ('citygml..*', 'surface_material', 'The code of what its surface is made of.'),
            ('citygml..*', 'species', 'The code of its species.'),
            ('citygml..*', 'height', 'Its height, in metres.'),
            ('citygml..*', 'average_height', 'The mean height of its plants, in metres.'),
            ('citygml..*', 'trunk_diameter', 'The diameter of its trunk, in metres.'),
            ('citygml..*', 'crown_diameter', 'The diameter of its crown, in metres.'),
            ('citygml..*', 'water_level', 'The code of the level that the surface stands for.'),

            ('.*', 'id', 'Its id in bigi_s.object, which edits keep.'),
            ('.*', 'model_id', 'The id of its model in bigi_s.model.'),
            ('.*', 'object_id', 'The id of the object in bigi_s.object.'),
            ('.*', 'parent_id', 'The id of the object that it is part of, or lies in.'),
            ('.*', 'step_id', 'The number of its IFC instance.'),
            ('.*', 'guid', 'Its GlobalId, or the UUID in its gml:id.'),
            ('.*', 'globalid', 'Its IFC GlobalId.'),
            ('.*', 'source_id', 'The GlobalId or gml:id that the object has in its file.'),
            ('.*', 'class', 'Its IFC class, or its type in the file.'),
            ('.*', 'ifc_class', 'Its IFC class.'),
            ('.*', 'name', 'Its name.'),
            ('.*', 'long_name', 'Its full name, where name is a number or a short form.'),
            ('.*', 'description', 'Its description.'),
            ('.*', 'type_name', 'The name of its IFC type.'),
            ('.*', 'geom', 'Its geometry on the map, in the model''s srid.')
        ) listed)
        SELECT string_agg(format('COMMENT ON COLUMN %s.%I IS %L;', v.oid::regclass, attname, found.comment), '')
        FROM bigi_s._own_relation JOIN pg_class v ON v.oid = relation JOIN pg_attribute ON attrelid = v.oid,
             LATERAL (
                 SELECT comment FROM described
                 WHERE name = attname AND v.relnamespace::regnamespace || '.' || v.relname ~ ('^' || views || '$') ORDER BY position LIMIT 1
             ) found
        WHERE v.relkind = 'v' AND v.relname !~ '^_' AND (v.relnamespace <> 'ifc'::regnamespace OR v.relname = 'geometry')
            AND col_description(v.oid, attnum) IS NULL
        GROUP BY v.oid
    LOOP
        PERFORM bigi_s._run_releasing_locks(statements);
    END LOOP;
END
$$;
