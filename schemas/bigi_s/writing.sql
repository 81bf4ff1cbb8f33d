-- What the writable views share, and the writing of bigi_s.property.

-- The columns that an UPDATE on a view changes, with their new values.
CREATE FUNCTION bigi_s._changed(old_row jsonb, new_row jsonb) RETURNS jsonb
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN (SELECT coalesce(jsonb_object_agg(key, value), '{}') FROM jsonb_each(new_row) WHERE value <> old_row -> key);

-- The arguments of a function, or a new row, as changes, in which null means to unset.
CREATE FUNCTION bigi_s._changes(given jsonb, unset text[] = NULL) RETURNS jsonb
LANGUAGE plpgsql IMMUTABLE PARALLEL SAFE SET search_path FROM CURRENT AS $$
DECLARE
    changes jsonb := (SELECT coalesce(jsonb_object_agg(key, value), '{}') FROM jsonb_each(given) WHERE value <> 'null');
    name text;
BEGIN
    FOREACH name IN ARRAY coalesce(array_remove(unset, NULL), '{}') LOOP
        IF given -> lower(name) <> 'null' THEN
            RAISE invalid_parameter_value USING MESSAGE = format('"%s" is both given and in unset', name);
        END IF;
        changes := changes || jsonb_build_object(lower(name), NULL);
    END LOOP;
    RETURN changes;
END
$$;

-- Waits for other editors of an object, or of an instance.
CREATE FUNCTION bigi_s._lock_source(model int, source bigint) RETURNS void LANGUAGE plpgsql AS $$
BEGIN
    PERFORM bigi_s._lock_model(model, exclusive => false);
    PERFORM FROM bigi_s._instance WHERE model_id = model AND step_id = source FOR NO KEY UPDATE;
    IF NOT FOUND THEN
        PERFORM FROM bigi_s._feature WHERE model_id = model AND key = source
            AND member_key = (SELECT member_key FROM bigi_s._object WHERE model_id = model AND source_key = source AND slot = 0)
        FOR NO KEY UPDATE;
    END IF;
END
$$;

-- A trigger gets the row as the statement first saw it. If a column that it changes
-- has changed since, its new value may have been computed from a stale one.
CREATE FUNCTION bigi_s._refuse_lost_update(changes jsonb, old_row jsonb, current_row jsonb) RETURNS void
LANGUAGE plpgsql AS $$
BEGIN
    IF current_row IS NULL OR EXISTS (
        SELECT FROM jsonb_object_keys(changes) AS key WHERE current_row -> key <> old_row -> key
    ) THEN
        RAISE serialization_failure USING
            MESSAGE = 'the row has changed since this statement began', HINT = 'Run the statement again.';
    END IF;
END
$$;

CREATE FUNCTION bigi_s._set_property(object_id bigint, set_name text, name text, value jsonb, unit text) RETURNS void
LANGUAGE c VOLATILE PARALLEL UNSAFE SET search_path FROM CURRENT SET jit = off AS 'MODULE_PATHNAME', 'set_property_wrapper';

CREATE FUNCTION bigi_s._write_property() RETURNS trigger LANGUAGE plpgsql SET search_path FROM CURRENT AS $$
DECLARE
    is_renamed bool := (NEW.object_id, NEW.set_name, NEW.name) IS DISTINCT FROM (OLD.object_id, OLD.set_name, OLD.name);
    value jsonb;
BEGIN
    PERFORM bigi_s._lock_source(model_id, source_key) FROM bigi_s._object WHERE id IN (OLD.object_id, NEW.object_id);
    IF TG_OP = 'UPDATE' THEN
        PERFORM bigi_s._refuse_lost_update(bigi_s._changed(to_jsonb(OLD), to_jsonb(NEW)), to_jsonb(OLD), (
            SELECT to_jsonb(p) FROM bigi_s.property p
            WHERE p.object_id = OLD.object_id AND (p.set_name, p.name) IS NOT DISTINCT FROM (OLD.set_name, OLD.name) LIMIT 1));
    END IF;
    IF TG_OP <> 'INSERT' AND is_renamed THEN
        PERFORM bigi_s._set_property(OLD.object_id, OLD.set_name, OLD.name, NULL, NULL);
    END IF;
    IF TG_OP = 'DELETE' THEN
        RETURN OLD;
    END IF;

    IF is_renamed AND EXISTS (
        SELECT FROM bigi_s._property p
        WHERE p.object_id = NEW.object_id AND (p.set_name, p.name) IS NOT DISTINCT FROM (NEW.set_name, NEW.name)
    ) THEN
        RAISE unique_violation USING
            MESSAGE = format('object %s already has the property "%s"', NEW.object_id, NEW.name), HINT = 'Update it.';
    END IF;
    -- The number decides, unless only the text was changed.
    IF NEW.value_number IS NOT NULL AND (NEW.value_number IS DISTINCT FROM OLD.value_number OR NEW.value_text IS NOT DISTINCT FROM OLD.value_text) THEN
        IF NOT abs(NEW.value_number) < 'Infinity' THEN
            RAISE invalid_parameter_value USING MESSAGE = 'value_number must be finite';
        END IF;
        value := to_jsonb(NEW.value_number);
    ELSIF OLD.value_number IS NOT NULL AND NEW.value_text IS NOT DISTINCT FROM OLD.value_text THEN
        value := 'null';
    ELSIF NEW.value_number IS NOT NULL AND NEW.value_text ~ '^-?\d+(\.\d+)?$' THEN
        value := to_jsonb(NEW.value_text::float8);
    ELSE
        value := coalesce(to_jsonb(NEW.value_text), 'null');
    END IF;
    PERFORM bigi_s._set_property(NEW.object_id, NEW.set_name, NEW.name, value, NEW.unit);
    RETURN NEW;
END
$$;

CREATE TRIGGER write INSTEAD OF INSERT OR UPDATE OR DELETE ON bigi_s.property
FOR EACH ROW EXECUTE FUNCTION bigi_s._write_property();
