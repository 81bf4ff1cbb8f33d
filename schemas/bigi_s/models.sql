-- Loading, placing and dropping models.
-- SET search_path FROM CURRENT pins bigi_s and the schema that PostGIS is in.

CREATE FUNCTION bigi_s.load(
    data bytea, name text, srid int = NULL, source_srid int = NULL, replace bool = false
) RETURNS int
LANGUAGE c VOLATILE PARALLEL UNSAFE SET search_path FROM CURRENT AS 'MODULE_PATHNAME', 'load_wrapper';
COMMENT ON FUNCTION bigi_s.load IS 'Loads an IFC or CityGML file, recognised by its content, and returns the model id.';

CREATE FUNCTION bigi_s.load_file(
    path text, name text = NULL, srid int = NULL, source_srid int = NULL, replace bool = false
) RETURNS int
LANGUAGE c VOLATILE PARALLEL UNSAFE SET search_path FROM CURRENT AS 'MODULE_PATHNAME', 'load_file_wrapper';
COMMENT ON FUNCTION bigi_s.load_file IS 'As load, from a file on the server. Needs pg_read_server_files.';

CREATE FUNCTION bigi_s.set_georeference(
    model_id int, srid int, easting float8, northing float8, height float8 = 0, rotation_deg float8 = 0
) RETURNS void
LANGUAGE c VOLATILE PARALLEL UNSAFE SET search_path FROM CURRENT AS 'MODULE_PATHNAME', 'set_georeference_wrapper';
COMMENT ON FUNCTION bigi_s.set_georeference IS 'Puts the origin of a model''s coordinates at a map position, turned counter-clockwise.';

CREATE FUNCTION bigi_s._rebuild(model_id int) RETURNS void
LANGUAGE c STRICT VOLATILE PARALLEL UNSAFE SET search_path FROM CURRENT AS 'MODULE_PATHNAME', 'rebuild_wrapper';

CREATE FUNCTION bigi_s._no_model(model_id int) RETURNS void LANGUAGE plpgsql STABLE AS $$
BEGIN
    RAISE no_data_found USING
        MESSAGE = format('there is no model with id %s', coalesce(model_id::text, 'NULL')),
        HINT = 'The view bigi_s.model lists them.';
END
$$;

CREATE FUNCTION bigi_s._clear_derived(model int) RETURNS void LANGUAGE sql
BEGIN ATOMIC
    DELETE FROM bigi_s._object WHERE model_id = model;
    DELETE FROM bigi_s._geometry WHERE model_id = model;
    DELETE FROM bigi_s._property WHERE model_id = model;
    DELETE FROM bigi_s._material WHERE model_id = model;
    DELETE FROM bigi_s._linked_child WHERE model_id = model;
    DELETE FROM bigi_s._finding WHERE model_id = model AND is_derived;
END;

CREATE FUNCTION bigi_s._clear(model int) RETURNS void LANGUAGE sql
BEGIN ATOMIC
    DELETE FROM bigi_s._instance WHERE model_id = model;
    DELETE FROM bigi_s._feature WHERE model_id = model;
    DELETE FROM bigi_s._finding WHERE model_id = model;
    SELECT bigi_s._clear_derived(model);
END;

CREATE FUNCTION bigi_s._report_missing_children(model int) RETURNS void LANGUAGE sql
BEGIN ATOMIC
    INSERT INTO bigi_s._finding (model_id, is_derived, severity, code, ref, message)
    SELECT model, true, 'warning', 'unresolved_xlink', coalesce(owner.gml_id, owner.class),
           'the XLink to "' || l.gml_id || '" leads to no feature in the file'
    FROM bigi_s._linked_child l JOIN bigi_s._object owner ON owner.id = l.object_id
    WHERE l.model_id = model
      -- Statistics do not know the new model yet; this form leaves the planner only the index on gml_id.
      AND NOT EXISTS (SELECT FROM bigi_s._object o WHERE o.gml_id = l.gml_id AND o.model_id + 0 = model OFFSET 0);
END;

CREATE FUNCTION bigi_s.drop_model(model_id int) RETURNS void
LANGUAGE plpgsql VOLATILE PARALLEL UNSAFE SET search_path FROM CURRENT AS $$
BEGIN
    DELETE FROM bigi_s._model WHERE id = model_id;
    IF NOT FOUND THEN
        PERFORM bigi_s._no_model(model_id);
    END IF;
    PERFORM bigi_s._clear(model_id);
END
$$;
COMMENT ON FUNCTION bigi_s.drop_model IS 'Removes a model whole.';
