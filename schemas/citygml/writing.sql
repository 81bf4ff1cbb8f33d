-- `shown` names the view's geometry, as in bigi_s._shape.

CREATE FUNCTION bigi_s._insert_feature(id bigint, feature_type text, shown text, given jsonb, ewkb bytea) RETURNS bigint
LANGUAGE c VOLATILE PARALLEL UNSAFE SET search_path FROM CURRENT SET jit = off AS 'MODULE_PATHNAME', 'insert_feature_wrapper';

CREATE FUNCTION bigi_s._update_feature(id bigint, feature_type text, shown text, changes jsonb, ewkb bytea) RETURNS bigint
LANGUAGE c VOLATILE PARALLEL UNSAFE SET search_path FROM CURRENT SET jit = off AS 'MODULE_PATHNAME', 'update_feature_wrapper';

CREATE FUNCTION bigi_s._delete_feature(id bigint, feature_type text) RETURNS bigint
LANGUAGE c VOLATILE PARALLEL UNSAFE SET search_path FROM CURRENT SET jit = off AS 'MODULE_PATHNAME', 'delete_feature_wrapper';

-- Before and after an UPDATE of a view. Its features move at its end, from the outermost inwards.
CREATE FUNCTION bigi_s._put_off_moves() RETURNS trigger LANGUAGE c AS 'MODULE_PATHNAME', 'put_off_moves_wrapper';

CREATE FUNCTION bigi_s._settle_moves() RETURNS trigger
LANGUAGE c SET search_path FROM CURRENT AS 'MODULE_PATHNAME', 'settle_moves_wrapper';

-- Any kind of surface, as the EWKB of a MultiPolygonZ.
-- It is flattened first, since ST_Dump crashes the server on collections that nest deeply.
CREATE FUNCTION bigi_s._as_surfaces(geom geometry) RETURNS bytea
LANGUAGE plpgsql STRICT IMMUTABLE SET search_path FROM CURRENT AS $$
DECLARE
    surfaces geometry := (
        SELECT ST_Multi(ST_Collect(ST_Force3DZ(face.geom) ORDER BY face.path))
        FROM ST_Dump(ST_CollectionHomogenize(ST_ForceCollection(ST_ForceSFS(geom)))) face WHERE NOT ST_IsEmpty(face.geom));
BEGIN
    IF GeometryType(surfaces) IS DISTINCT FROM 'MULTIPOLYGON' THEN
        RAISE invalid_parameter_value USING
            MESSAGE = format('geom must be made of polygons, but is %s', ST_Summary(geom)),
            HINT = 'Curves and points cannot be edited.';
    END IF;
    RETURN ST_AsEWKB(surfaces);
END
$$;

-- What turns one value of `attributes` into another, with null for what goes.
CREATE FUNCTION bigi_s._merge_patch(old_value jsonb, new_value jsonb) RETURNS jsonb LANGUAGE plpgsql IMMUTABLE AS $$
BEGIN
    IF jsonb_typeof(old_value) IS DISTINCT FROM 'object' OR jsonb_typeof(new_value) NOT IN ('object', 'null') THEN
        RETURN new_value;
    END IF;
    RETURN (
        SELECT coalesce(jsonb_object_agg(key, bigi_s._merge_patch(before.value, after.value)), '{}')
        FROM jsonb_each(old_value) before FULL JOIN jsonb_each(nullif(new_value, 'null')) after USING (key)
        WHERE before.value IS DISTINCT FROM after.value);
END
$$;

CREATE FUNCTION bigi_s._write_citygml_view() RETURNS trigger LANGUAGE plpgsql SET search_path FROM CURRENT AS $$
DECLARE
    feature_type text := nullif(TG_ARGV[0], '');
    shown text := TG_ARGV[1];
    read_row text := format('SELECT * FROM citygml.get%s($1)', TG_TABLE_NAME);
    current_row record;
    changes jsonb;
    is_reshaped bool;
BEGIN
    IF TG_OP = 'INSERT' THEN
        changes := bigi_s._changes(to_jsonb(NEW) - '{id, geom}'::text[]);
        NEW.id := bigi_s._insert_feature(NEW.id, feature_type, shown, changes, bigi_s._as_surfaces(NEW.geom));
        EXECUTE read_row INTO current_row USING NEW.id;
        IF current_row.id IS NOT NULL THEN
            RETURN current_row;
        END IF;
        RETURN NEW;
    END IF;

    PERFORM bigi_s._lock_source(model_id, source_key) FROM bigi_s._object WHERE id = OLD.id;
    EXECUTE read_row INTO current_row USING OLD.id;
    IF current_row.id IS NULL THEN
        -- It went with an earlier row, or in another transaction.
        RETURN NULL;
    ELSIF TG_OP = 'DELETE' THEN
        PERFORM bigi_s._delete_feature(OLD.id, feature_type);
        RETURN OLD;
    END IF;

    -- As JSON, geometry is rounded.
    changes := bigi_s._changed(to_jsonb(OLD) - 'geom', to_jsonb(NEW) - 'geom');
    is_reshaped := ST_AsEWKB(NEW.geom) IS DISTINCT FROM ST_AsEWKB(OLD.geom);
    PERFORM bigi_s._refuse_lost_update(
        changes || CASE WHEN is_reshaped AND NOT bigi_s._is_edited_here(OLD.id) THEN '{"geom": true}'::jsonb ELSE '{}' END,
        to_jsonb(OLD), to_jsonb(current_row));
    IF changes ? 'attributes' THEN
        changes := jsonb_set(changes, '{attributes}', bigi_s._merge_patch(OLD.attributes, NEW.attributes));
    END IF;
    IF is_reshaped AND NEW.geom IS NULL THEN
        changes := changes || '{"geom": null}';
    END IF;
    PERFORM bigi_s._update_feature(OLD.id, feature_type, shown, changes, CASE WHEN is_reshaped THEN bigi_s._as_surfaces(NEW.geom) END);
    RETURN NEW;
END
$$;

-- Whether this transaction has written the object's row, as when an earlier row of the statement moved its parent.
CREATE FUNCTION bigi_s._is_edited_here(object bigint) RETURNS bool LANGUAGE sql STABLE
-- A row that we can see, by a transaction still in progress, is ours or a savepoint's of ours.
RETURN coalesce((
    SELECT pg_xact_status((txid_current() - age(xmin))::text::xid8) = 'in progress'
    FROM bigi_s._object WHERE id = object AND age(xmin) BETWEEN -1000000 AND 0), false);
