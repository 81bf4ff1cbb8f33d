-- Revisions: undo, old states, diffs and merges. The crate bigi-history defines the steps.

-- A row for each transaction that has changed a model's source. The library writes it at the commit.
CREATE TABLE bigi_s._commit (
    number bigint NOT NULL,
    -- NULL in the row that stands for all trimmed revisions.
    committed_at timestamptz DEFAULT clock_timestamp(),
    transaction_id bigint DEFAULT txid_current(),
    model_id int NOT NULL,
    committed_by text,
    message text,
    -- What was there before: first the steps in these parts, then those here.
    part_ids bigint[] NOT NULL DEFAULT '{}',
    steps bytea NOT NULL DEFAULT '',
    PRIMARY KEY (model_id, number)
);

-- The steps that are too long to wait in memory for the commit.
CREATE TABLE bigi_s._history_part (
    id bigserial,
    model_id int NOT NULL,
    steps bytea NOT NULL,
    PRIMARY KEY (model_id, id)
);

SELECT pg_extension_config_dump('bigi_s._commit', '');
SELECT pg_extension_config_dump('bigi_s._history_part', '');
SELECT pg_extension_config_dump('bigi_s._history_part_id_seq', '');

DO $$
BEGIN
    IF (SELECT 'lz4' = ANY (enumvals) FROM pg_settings WHERE name = 'default_toast_compression') THEN
        ALTER TABLE bigi_s._commit ALTER steps SET COMPRESSION lz4;
        ALTER TABLE bigi_s._history_part ALTER steps SET COMPRESSION lz4;
    END IF;
END
$$;

CREATE FUNCTION bigi_s._forget_history() RETURNS trigger LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    DELETE FROM bigi_s._commit WHERE model_id = OLD.id;
    DELETE FROM bigi_s._history_part WHERE model_id = OLD.id;
    RETURN NULL;
END
$$;
CREATE TRIGGER forget_history AFTER DELETE ON bigi_s._model FOR EACH ROW EXECUTE FUNCTION bigi_s._forget_history();
ALTER TABLE bigi_s._model ENABLE ALWAYS TRIGGER forget_history;

-- A model from release 0.1.0 has no row until its first change.
CREATE VIEW bigi_s.revision AS
SELECT model_id, number, committed_at, committed_by, message, transaction_id FROM bigi_s._commit WHERE committed_at IS NOT NULL
UNION ALL
SELECT id, 1, loaded_at, NULL, NULL, NULL FROM bigi_s._model m WHERE NOT EXISTS (SELECT FROM bigi_s._commit WHERE model_id = m.id);
COMMENT ON VIEW bigi_s.revision IS 'A row for each transaction that has changed a model, numbered in the order of their commits.';
SELECT bigi_s._make_read_only('revision');

CREATE FUNCTION bigi_s.undo(model_id int, revision bigint = NULL) RETURNS void
LANGUAGE c VOLATILE PARALLEL UNSAFE SET search_path FROM CURRENT SET jit = off SET enable_seqscan = off AS 'MODULE_PATHNAME', 'undo_wrapper';
COMMENT ON FUNCTION bigi_s.undo IS 'Takes one revision back, by default the last, as a new revision.';

CREATE FUNCTION bigi_s.revert(model_id int, revision bigint) RETURNS void
LANGUAGE c VOLATILE PARALLEL UNSAFE SET search_path FROM CURRENT SET jit = off AS 'MODULE_PATHNAME', 'revert_wrapper';
COMMENT ON FUNCTION bigi_s.revert IS 'Brings back the state that a revision has left, as a new revision.';

CREATE FUNCTION bigi_s.copy_model(model_id int, name text, revision bigint = NULL) RETURNS int
LANGUAGE c VOLATILE PARALLEL UNSAFE SET search_path FROM CURRENT SET jit = off AS 'MODULE_PATHNAME', 'copy_model_wrapper';
COMMENT ON FUNCTION bigi_s.copy_model IS 'Makes a model of its own from a model as it is, or as a revision has left it, and returns its id.';

-- A copy shows all that its original does, so it is closed to the same roles.
CREATE FUNCTION bigi_s._copy_rights(original int, copy int, maker oid) RETURNS void LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    IF EXISTS (SELECT FROM bigi_s._restriction WHERE model_id = original) THEN
        INSERT INTO bigi_s._restriction SELECT copy, rank FROM bigi_s._restriction WHERE model_id = original;
        INSERT INTO bigi_s._model_right SELECT copy, grantee, rank FROM bigi_s._model_right WHERE model_id = original AND grantee <> maker;
        INSERT INTO bigi_s._model_right VALUES (copy, maker, 2);
    END IF;
END
$$;

CREATE FUNCTION bigi_s.diff(old_model_id int, new_model_id int, old_revision bigint = NULL, new_revision bigint = NULL)
RETURNS TABLE (source_id text, class text, name text, action text, aspect text, key text, old_value text, new_value text)
LANGUAGE c STABLE PARALLEL UNSAFE SET search_path FROM CURRENT SET jit = off AS 'MODULE_PATHNAME', 'diff_wrapper';
COMMENT ON FUNCTION bigi_s.diff IS 'The objects that are added, removed or changed between two models or two revisions, with old and new values.';

CREATE FUNCTION bigi_s._diff_map(old_model_id int, new_model_id int, old_revision bigint, new_revision bigint)
RETURNS TABLE (source_id text, class text, name text, action text, aspects text, ewkb bytea)
LANGUAGE c STABLE PARALLEL UNSAFE SET search_path FROM CURRENT SET jit = off AS 'MODULE_PATHNAME', 'diff_map_wrapper';

CREATE FUNCTION bigi_s.diff_map(old_model_id int, new_model_id int, old_revision bigint = NULL, new_revision bigint = NULL)
RETURNS TABLE (id bigint, source_id text, class text, name text, action text, aspects text, colour text, geom geometry)
LANGUAGE sql STABLE PARALLEL UNSAFE SET search_path FROM CURRENT AS $$
    SELECT ordinality, source_id, class, name, action, aspects,
           CASE action WHEN 'added' THEN '#1a9850' WHEN 'removed' THEN '#d73027' ELSE '#fdae61' END, ST_Force2D(ST_GeomFromEWKB(ewkb))
    FROM bigi_s._diff_map($1, $2, $3, $4) WITH ORDINALITY;
$$;
COMMENT ON FUNCTION bigi_s.diff_map IS 'A diff as a map layer: the outline of each object that differs, and a colour for its action.';

CREATE FUNCTION bigi_s.merge_revision(model_id int, data bytea) RETURNS int
LANGUAGE c VOLATILE PARALLEL UNSAFE SET search_path FROM CURRENT SET jit = off AS 'MODULE_PATHNAME', 'merge_revision_wrapper';
COMMENT ON FUNCTION bigi_s.merge_revision IS 'Takes a new file and keeps the edits made since the last one. Returns the number of conflicts, which the file has won.';

CREATE FUNCTION bigi_s.merge_upload(model_id int) RETURNS int
LANGUAGE c VOLATILE PARALLEL UNSAFE SET search_path FROM CURRENT SET jit = off AS 'MODULE_PATHNAME', 'merge_upload_wrapper';
COMMENT ON FUNCTION bigi_s.merge_upload IS 'As merge_revision, for a file that this transaction has uploaded in parts.';

CREATE FUNCTION bigi_s.trim_history(model_id int, before_revision bigint) RETURNS void
LANGUAGE c VOLATILE PARALLEL UNSAFE SET search_path FROM CURRENT SET jit = off AS 'MODULE_PATHNAME', 'trim_history_wrapper';
COMMENT ON FUNCTION bigi_s.trim_history IS 'Removes the revisions before that one, and frees their space.';

CREATE FUNCTION bigi_s._trim_revisions(model int, first_kept bigint, kept_parts bigint[]) RETURNS void
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    WITH trimmed AS (DELETE FROM bigi_s._commit WHERE model_id = model AND number < first_kept RETURNING part_ids)
    DELETE FROM bigi_s._history_part WHERE model_id = model AND id IN (SELECT unnest(part_ids) FROM trimmed);
    INSERT INTO bigi_s._commit (model_id, number, committed_at, transaction_id, part_ids) VALUES (model, first_kept - 1, NULL, NULL, kept_parts);
END
$$;
