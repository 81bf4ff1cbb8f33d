-- Loading, placing and dropping models.
-- SET search_path FROM CURRENT pins bigi_s and the schema that PostGIS is in.

CREATE FUNCTION bigi_s.storage_version() RETURNS int LANGUAGE sql STABLE PARALLEL SAFE RETURN 2;
COMMENT ON FUNCTION bigi_s.storage_version IS 'The layout of the private tables. An upgrade script that changes it raises this number.';

CREATE FUNCTION bigi_s.load(
    data bytea, name text, srid int = NULL, source_srid int = NULL, replace bool = false, file_name text = NULL
) RETURNS int
LANGUAGE c VOLATILE PARALLEL UNSAFE SET search_path FROM CURRENT SET jit = off AS 'MODULE_PATHNAME', 'load_wrapper';
COMMENT ON FUNCTION bigi_s.load IS 'Loads a model, context data or a container, recognised by its content, and returns the model id.';

CREATE FUNCTION bigi_s.upload(part bytea) RETURNS bigint
LANGUAGE c STRICT VOLATILE PARALLEL UNSAFE AS 'MODULE_PATHNAME', 'upload_wrapper';
COMMENT ON FUNCTION bigi_s.upload IS 'Adds the next part of a file for load_upload, and returns its size so far.';

CREATE FUNCTION bigi_s.load_upload(
    name text, srid int = NULL, source_srid int = NULL, replace bool = false, file_name text = NULL
) RETURNS int
LANGUAGE c VOLATILE PARALLEL UNSAFE SET search_path FROM CURRENT SET jit = off AS 'MODULE_PATHNAME', 'load_upload_wrapper';
COMMENT ON FUNCTION bigi_s.load_upload IS 'As load, for a file of any size that this transaction has uploaded in parts.';

CREATE FUNCTION bigi_s.load_file(
    path text, name text = NULL, srid int = NULL, source_srid int = NULL, replace bool = false
) RETURNS int
LANGUAGE c VOLATILE PARALLEL UNSAFE SET search_path FROM CURRENT SET jit = off AS 'MODULE_PATHNAME', 'load_file_wrapper';
COMMENT ON FUNCTION bigi_s.load_file IS 'As load, from a file on the server. Needs pg_read_server_files.';

CREATE FUNCTION bigi_s.create_model(name text, schema_version text = 'IFC4', srid int = NULL) RETURNS int
LANGUAGE c VOLATILE PARALLEL UNSAFE SET search_path FROM CURRENT SET jit = off AS 'MODULE_PATHNAME', 'create_model_wrapper';
COMMENT ON FUNCTION bigi_s.create_model IS 'Starts an empty model: IFC2X3, IFC4, IFC4X3_ADD2, or CityGML 2.0 or 3.0.';

CREATE FUNCTION bigi_s.set_georeference(
    model_id int, srid int, easting float8, northing float8, height float8 = 0, rotation_deg float8 = 0
) RETURNS void
LANGUAGE c VOLATILE PARALLEL UNSAFE SET search_path FROM CURRENT SET jit = off AS 'MODULE_PATHNAME', 'set_georeference_wrapper';
COMMENT ON FUNCTION bigi_s.set_georeference IS 'Puts the origin of a model''s coordinates at a map position, turned counter-clockwise.';

CREATE FUNCTION bigi_s.rebuild(model_id int) RETURNS void
LANGUAGE c VOLATILE PARALLEL UNSAFE SET search_path FROM CURRENT SET jit = off AS 'MODULE_PATHNAME', 'rebuild_model_wrapper';
COMMENT ON FUNCTION bigi_s.rebuild IS 'Derives everything again from the model''s source. Object ids stay.';

-- The same for verify. What has run out of time before is not tried again.
CREATE FUNCTION bigi_s._rebuild(model_id int) RETURNS void
LANGUAGE c STRICT VOLATILE PARALLEL UNSAFE SET search_path FROM CURRENT SET jit = off AS 'MODULE_PATHNAME', 'rebuild_wrapper';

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
    DELETE FROM bigi_s._property_list WHERE model_id = model;
    DELETE FROM bigi_s._property_value WHERE model_id = model;
    DELETE FROM bigi_s._material WHERE model_id = model;
    DELETE FROM bigi_s._linked_child WHERE model_id = model;
    DELETE FROM bigi_s._patch WHERE model_id = model;
    DELETE FROM bigi_s._referrers WHERE model_id = model;
    DELETE FROM bigi_s._finding WHERE model_id = model AND is_derived;
END;

-- The planner expects a scan to meet a user of each value early, and most have none.
-- Row security would bar the index too, and to delete what nothing uses needs no right.
CREATE FUNCTION bigi_s._delete_unused_values(ids bigint[]) RETURNS void
LANGUAGE plpgsql STRICT SECURITY DEFINER SET search_path = pg_catalog, pg_temp
SET enable_seqscan = off SET plan_cache_mode = force_generic_plan AS $$
BEGIN
    DELETE FROM bigi_s._property_value v WHERE id = ANY (ids)
        AND NOT EXISTS (SELECT FROM bigi_s._property_list WHERE value_ids @> ARRAY[v.id] OFFSET 0);
END
$$;

CREATE FUNCTION bigi_s._is_shared_value(value_id bigint) RETURNS bool
LANGUAGE plpgsql STRICT SECURITY DEFINER SET search_path = pg_catalog, pg_temp
SET enable_seqscan = off SET plan_cache_mode = force_generic_plan AS $$
BEGIN
    RETURN EXISTS (SELECT FROM bigi_s._property_list WHERE value_ids @> ARRAY[value_id] OFFSET 1);
END
$$;

-- Deletes the objects that are gone, and the details of all but their properties, most of which an edit leaves as they are.
CREATE FUNCTION bigi_s._clear_objects(ids bigint[], gone bigint[]) RETURNS void LANGUAGE plpgsql SET plan_cache_mode = force_generic_plan AS $$
BEGIN
    IF gone <> '{}' THEN
        DELETE FROM bigi_s._object WHERE id = ANY (gone);
    END IF;
    DELETE FROM bigi_s._geometry WHERE object_id = ANY (ids);
    DELETE FROM bigi_s._material WHERE object_id = ANY (ids);
    DELETE FROM bigi_s._linked_child WHERE object_id = ANY (ids);
END
$$;

CREATE FUNCTION bigi_s._clear(model int) RETURNS void LANGUAGE sql
BEGIN ATOMIC
    DELETE FROM bigi_s._instance WHERE model_id = model;
    DELETE FROM bigi_s._feature WHERE model_id = model;
    DELETE FROM bigi_s._file_chunk WHERE model_id = model;
    DELETE FROM bigi_s._container_model WHERE container_id = model;
    DELETE FROM bigi_s._link WHERE container_id = model;
    DELETE FROM bigi_s._finding WHERE model_id = model;
    SELECT bigi_s._clear_derived(model);
END;

-- The XLinks from these members, or from all, that lead to no feature.
CREATE FUNCTION bigi_s._missing_children(model int, members bigint[])
RETURNS TABLE (member_key bigint, owner text, gml_id text) LANGUAGE sql STABLE
BEGIN ATOMIC
    SELECT owner.member_key, coalesce(owner.gml_id, owner.class), l.gml_id
    FROM bigi_s._linked_child l, LATERAL (SELECT member_key, gml_id, class FROM bigi_s._object WHERE id = l.object_id OFFSET 0) owner
    WHERE l.model_id = model AND (members IS NULL OR owner.member_key = ANY (members))
      -- Statistics do not know a new model yet; this form leaves the planner only the index on gml_id.
      AND NOT EXISTS (SELECT FROM bigi_s._object o WHERE o.gml_id = l.gml_id AND o.model_id + 0 = model OFFSET 0);
END;

-- Gives a city model a fixed zero near its first geometry, once it has one.
CREATE FUNCTION bigi_s._anchor(model int) RETURNS void LANGUAGE sql
BEGIN ATOMIC
    UPDATE bigi_s._model SET origin = ARRAY[round(ST_XMin(first.geom)), round(ST_YMin(first.geom)), 0]
    FROM (
        SELECT geom FROM bigi_s._object WHERE model_id = model AND geom IS NOT NULL ORDER BY source_key LIMIT 1
    ) first
    WHERE id = model AND origin IS NULL;
END;

-- Until autovacuum comes round, the planner would take a large new model for a few rows,
-- and scan a whole index to find one of them.
CREATE FUNCTION bigi_s._analyze_after_load(model int) RETURNS void
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET client_min_messages = error AS $$
BEGIN
    IF (SELECT count(*) FROM bigi_s._object WHERE model_id = model)
        > (SELECT greatest(5000, reltuples / 5) FROM pg_class WHERE oid = 'bigi_s._object'::regclass)
        -- After a vacuum that found nearly all rows deleted, it takes the table for empty at any size.
        OR EXISTS (SELECT FROM pg_class WHERE oid IN ('bigi_s._object'::regclass, 'bigi_s._instance'::regclass) AND reltuples BETWEEN 0 AND relpages - 1)
    THEN
        ANALYZE (SKIP_LOCKED) bigi_s._object, bigi_s._geometry, bigi_s._property_value, bigi_s._property_list,
            bigi_s._feature, bigi_s._instance, bigi_s._referrers, bigi_s._twin;
    END IF;
END
$$;

CREATE FUNCTION bigi_s._rename_model() RETURNS trigger LANGUAGE plpgsql SET search_path FROM CURRENT AS $$
BEGIN
    IF to_jsonb(NEW) - 'name' <> to_jsonb(OLD) - 'name' THEN
        RAISE feature_not_supported USING
            MESSAGE = 'only the name of a model can be changed here', HINT = 'bigi_s.set_georeference places a model.';
    ELSIF (NEW.name ~ '\S' AND octet_length(NEW.name) <= 1000) IS NOT TRUE THEN
        RAISE invalid_parameter_value USING MESSAGE = 'a model needs a name of 1 to 1000 bytes';
    ELSIF NEW.name = OLD.name THEN
        RETURN NEW;
    END IF;
    PERFORM bigi_s._lock_model(OLD.id, exclusive => true);
    BEGIN
        UPDATE bigi_s._model SET name = NEW.name WHERE id = OLD.id;
    EXCEPTION WHEN unique_violation THEN
        RAISE unique_violation USING
            MESSAGE = format('a model named "%s" is already loaded', NEW.name), HINT = 'Give another name.';
    END;
    INSERT INTO bigi_s._change (model_id, action, old_values, new_values)
    VALUES (OLD.id, 'rename', jsonb_build_object('name', OLD.name), jsonb_build_object('name', NEW.name));
    RETURN NEW;
END
$$;

CREATE TRIGGER rename INSTEAD OF UPDATE ON bigi_s.model FOR EACH ROW EXECUTE FUNCTION bigi_s._rename_model();
CREATE TRIGGER read_only INSTEAD OF INSERT OR DELETE ON bigi_s.model FOR EACH ROW EXECUTE FUNCTION bigi_s._refuse_write();

CREATE FUNCTION bigi_s.drop_model(model_id int) RETURNS void
LANGUAGE plpgsql VOLATILE PARALLEL UNSAFE SET search_path FROM CURRENT AS $$
BEGIN
    PERFORM bigi_s._lock_model(model_id, exclusive => true);
    DELETE FROM bigi_s._model WHERE id = model_id;
    DELETE FROM bigi_s._container_model c WHERE drop_model.model_id IN (c.container_id, c.model_id);
    UPDATE bigi_s._link SET container_id = NULL WHERE container_id = model_id;
    DELETE FROM bigi_s._link WHERE id IN (SELECT link_id FROM bigi_s._relatum r WHERE r.model_id = drop_model.model_id);
    DELETE FROM bigi_s._revision r WHERE r.model_id = drop_model.model_id;
    DELETE FROM bigi_s._annotation a WHERE a.model_id = drop_model.model_id;
    DELETE FROM bigi_s._change c WHERE c.model_id = drop_model.model_id;
    UPDATE bigi_s._pending p SET has_stale_shells = false WHERE p.transaction_id = txid_current() AND p.model_id = drop_model.model_id;
    PERFORM bigi_s._clear(model_id);
    IF EXISTS (SELECT FROM bigi_s._restriction r WHERE r.model_id = drop_model.model_id) THEN
        DELETE FROM bigi_s._model_right r WHERE r.model_id = drop_model.model_id;
        DELETE FROM bigi_s._restriction r WHERE r.model_id = drop_model.model_id;
    END IF;
    PERFORM bigi_s._pair_twins();
END
$$;
COMMENT ON FUNCTION bigi_s.drop_model IS 'Removes a model whole.';
