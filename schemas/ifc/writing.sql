-- With `later`, the derived rows follow at the end of the statement instead of at once.

CREATE FUNCTION bigi_s._insert_instance(model_id int, step_id bigint, entity text, given jsonb, later bool = false) RETURNS bigint
LANGUAGE c VOLATILE PARALLEL UNSAFE SET search_path FROM CURRENT SET jit = off AS 'MODULE_PATHNAME', 'insert_instance_wrapper';

CREATE FUNCTION bigi_s._update_instance(model_id int, step_id bigint, entity text, changes jsonb, later bool = false) RETURNS bigint
LANGUAGE c VOLATILE PARALLEL UNSAFE SET search_path FROM CURRENT SET jit = off AS 'MODULE_PATHNAME', 'update_instance_wrapper';

CREATE FUNCTION bigi_s._delete_instance(model_id int, step_id bigint, entity text, later bool = false) RETURNS bigint
LANGUAGE c VOLATILE PARALLEL UNSAFE SET search_path FROM CURRENT SET jit = off AS 'MODULE_PATHNAME', 'delete_instance_wrapper';

CREATE FUNCTION bigi_s._write_ifc_view() RETURNS trigger LANGUAGE plpgsql SET search_path FROM CURRENT AS $$
DECLARE
    entity text := TG_ARGV[0];
    read_row text := format('SELECT * FROM ifc.get%s($1, $2)', TG_TABLE_NAME);
    changes jsonb;
    current_row record;
BEGIN
    IF TG_OP = 'INSERT' THEN
        changes := bigi_s._changes(to_jsonb(NEW) - '{model_id, step_id}'::text[]);
        NEW.step_id := bigi_s._insert_instance(NEW.model_id, NEW.step_id, entity, changes, later => true);
        EXECUTE read_row INTO NEW USING NEW.model_id, NEW.step_id;
        RETURN NEW;
    END IF;

    PERFORM bigi_s._lock_source(OLD.model_id, OLD.step_id);
    EXECUTE read_row INTO current_row USING OLD.model_id, OLD.step_id;
    IF current_row.step_id IS NULL THEN
        -- It went with an earlier row, or in another transaction.
        RETURN NULL;
    ELSIF TG_OP = 'DELETE' THEN
        PERFORM bigi_s._delete_instance(OLD.model_id, OLD.step_id, entity, later => true);
        RETURN OLD;
    END IF;
    changes := bigi_s._changed(to_jsonb(OLD), to_jsonb(NEW));
    PERFORM bigi_s._refuse_lost_update(changes, to_jsonb(OLD), to_jsonb(current_row));
    PERFORM bigi_s._update_instance(OLD.model_id, OLD.step_id, entity, changes, later => true);
    -- An attribute and its _id column change together.
    IF EXISTS (SELECT FROM jsonb_object_keys(changes) key WHERE key LIKE '%\_id' OR to_jsonb(NEW) ? (key || '_id')) THEN
        EXECUTE read_row INTO NEW USING OLD.model_id, OLD.step_id;
    END IF;
    RETURN NEW;
END
$$;

CREATE FUNCTION bigi_s._refresh_stale() RETURNS trigger LANGUAGE plpgsql SET search_path FROM CURRENT AS $$
DECLARE
    model int;
BEGIN
    FOR model IN UPDATE bigi_s._pending SET is_stale = false WHERE transaction_id = txid_current() AND is_stale RETURNING model_id LOOP
        PERFORM bigi_s._refresh(model, NULL);
    END LOOP;
    RETURN NULL;
END
$$;
