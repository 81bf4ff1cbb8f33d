-- Updates bigi_s 0.1.0 to 0.2.0. The files in schemas/ say what each object is for.
-- A dump by 0.1.0 grants rights on each of its tables and functions, so all of them must stay.

\echo Use "ALTER EXTENSION bigi_s UPDATE" to run this file. \quit

CREATE OR REPLACE FUNCTION bigi_s.storage_version() RETURNS int LANGUAGE sql STABLE PARALLEL SAFE RETURN 2;

-- Making and dropping the extension

CREATE FUNCTION bigi_s._run_releasing_locks(statements text) RETURNS void
LANGUAGE c STRICT VOLATILE PARALLEL UNSAFE AS 'MODULE_PATHNAME', 'run_releasing_locks_wrapper';

CREATE FUNCTION bigi_s._is_being_dropped() RETURNS bool
LANGUAGE c VOLATILE PARALLEL UNSAFE AS 'MODULE_PATHNAME', 'is_being_dropped_wrapper';

-- Drops the generated views and functions ahead of DROP EXTENSION. If that then fails, they are back.
CREATE FUNCTION bigi_s._before_drop() RETURNS event_trigger LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    generated record;
BEGIN
    IF NOT current_setting('is_superuser')::bool THEN
        RETURN;
    END IF;
    BEGIN
        IF NOT bigi_s._is_being_dropped() THEN
            RETURN;
        END IF;
    EXCEPTION WHEN undefined_file OR undefined_function THEN
        -- The package has been removed, which must not keep anybody from dropping an extension.
        RETURN;
    END;
    FOR generated IN
        SELECT v.oid::regclass AS view, v.reltype, array_agg(f.oid) AS function_ids,
               string_agg(format('ALTER EXTENSION bigi_s DROP FUNCTION %1$s; DROP FUNCTION %1$s;', f.oid::regprocedure), ' ') AS functions
        FROM bigi_s._own_relation JOIN pg_class v ON v.oid = relation
        CROSS JOIN unnest('{get, insert, update, delete}'::text[]) verb
        JOIN pg_proc f ON f.pronamespace = v.relnamespace AND f.proname = (verb || v.relname)::name
        JOIN pg_depend d ON d.classid = 'pg_proc'::regclass AND d.objid = f.oid AND d.deptype = 'e'
        WHERE v.relnamespace <> 'bigi_s'::regnamespace GROUP BY v.oid, v.reltype ORDER BY 1
    LOOP
        -- To try a view that another member of the extension needs would lock all members that are left.
        CONTINUE WHEN EXISTS (
            SELECT FROM pg_depend
            WHERE refclassid = 'pg_class'::regclass AND refobjid = generated.view AND deptype = 'n'
                AND objid <> ALL (generated.function_ids || ARRAY(SELECT oid FROM pg_rewrite WHERE ev_class = generated.view))
            UNION ALL
            SELECT FROM pg_depend
            WHERE refclassid = 'pg_type'::regclass AND refobjid = generated.reltype AND deptype = 'n'
                AND objid <> ALL (generated.function_ids));
        BEGIN
            -- This one lock is kept, so that nobody else comes to depend on the view.
            EXECUTE format('LOCK %s', generated.view);
            PERFORM bigi_s._run_releasing_locks(
                format('%s ALTER EXTENSION bigi_s DROP VIEW %2$s; DROP VIEW %2$s', generated.functions, generated.view));
        EXCEPTION WHEN dependent_objects_still_exist THEN
            -- DROP EXTENSION itself refuses, or cascades.
            NULL;
        END;
    END LOOP;
END
$$;

CREATE EVENT TRIGGER bigi_s_before_drop ON ddl_command_start WHEN TAG IN ('DROP EXTENSION') EXECUTE FUNCTION bigi_s._before_drop();

-- Models

CREATE OR REPLACE FUNCTION bigi_s.upload(part bytea) RETURNS bigint
LANGUAGE c STRICT VOLATILE PARALLEL UNSAFE AS 'MODULE_PATHNAME', 'upload_wrapper';

CREATE FUNCTION bigi_s.rebuild(model_id int) RETURNS void
LANGUAGE c VOLATILE PARALLEL UNSAFE SET search_path FROM CURRENT SET jit = off AS 'MODULE_PATHNAME', 'rebuild_model_wrapper';
COMMENT ON FUNCTION bigi_s.rebuild IS 'Derives everything again from the model''s source. Object ids stay.';

COMMENT ON VIEW bigi_s.model IS 'A row for each loaded model. Its name is writable.';
DROP TRIGGER read_only ON bigi_s.model;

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

-- The bookkeeping of a transaction

ALTER TABLE bigi_s._pending
    ADD transaction_id bigint NOT NULL DEFAULT txid_current(),
    ADD edited_by regrole NOT NULL DEFAULT quote_ident(current_user)::regrole;
CREATE INDEX ON bigi_s._pending (transaction_id);
ALTER TABLE bigi_s._schedule_change ADD transaction_id bigint NOT NULL DEFAULT txid_current();
CREATE INDEX ON bigi_s._schedule_change (transaction_id);

CREATE OR REPLACE FUNCTION bigi_s._note_edit(model int, revision bigint, edited bigint[], stale bool) RETURNS void
LANGUAGE plpgsql AS $$
DECLARE
    noted bigi_s._pending;
BEGIN
    SELECT * INTO noted FROM bigi_s._pending WHERE transaction_id = txid_current() AND model_id = model;
    IF NOT FOUND THEN
        INSERT INTO bigi_s._pending (model_id, seen, members, is_stale) VALUES (model, revision, edited, stale);
    ELSIF revision IS NOT NULL AND noted.seen IS NULL OR stale AND NOT noted.is_stale THEN
        UPDATE bigi_s._pending SET seen = least(seen, revision), is_stale = is_stale OR stale
        WHERE transaction_id = txid_current() AND model_id = model;
    END IF;
END
$$;

CREATE OR REPLACE FUNCTION bigi_s._put_off_shells(model int) RETURNS void
LANGUAGE sql BEGIN ATOMIC
    UPDATE bigi_s._pending SET has_stale_shells = true WHERE transaction_id = txid_current() AND model_id = model AND NOT has_stale_shells;
    INSERT INTO bigi_s._pending (model_id, is_stale, has_stale_shells) SELECT model, false, true
    WHERE NOT EXISTS (SELECT FROM bigi_s._pending WHERE transaction_id = txid_current() AND model_id = model);
END;

CREATE OR REPLACE FUNCTION bigi_s.refresh_shells(model_id int = NULL) RETURNS void
LANGUAGE plpgsql VOLATILE PARALLEL UNSAFE SET search_path FROM CURRENT AS $$
DECLARE
    model int;
BEGIN
    -- A transaction that has written nothing may be on a replica, where _pending cannot be read.
    IF txid_current_if_assigned() IS NULL OR current_setting('transaction_read_only')::bool THEN
        RETURN;
    ELSIF NOT EXISTS (SELECT FROM bigi_s._pending WHERE transaction_id = txid_current()) THEN
        -- The caller may be a reader.
        RETURN;
    END IF;
    FOR model IN
        UPDATE bigi_s._pending p SET has_stale_shells = false, is_stale = false
        WHERE p.transaction_id = txid_current() AND p.has_stale_shells AND coalesce(p.model_id = refresh_shells.model_id, true)
        RETURNING p.model_id
    LOOP
        PERFORM bigi_s._refresh(model, NULL, with_shells => true);
    END LOOP;
END $$;

CREATE OR REPLACE FUNCTION bigi_s._before_commit() RETURNS trigger LANGUAGE plpgsql SET search_path FROM CURRENT AS $$
DECLARE
    noted bigi_s._pending;
BEGIN
    -- Before the lock on the revision, which others would wait for meanwhile.
    PERFORM bigi_s.refresh_shells(NEW.model_id);
    SELECT * INTO noted FROM bigi_s._pending WHERE transaction_id = txid_current() AND model_id = NEW.model_id;
    UPDATE bigi_s._revision SET number = number + 1
    WHERE model_id = NEW.model_id AND number = coalesce(noted.seen, number) AND noted.is_stale IS NOT TRUE;
    IF NOT FOUND THEN
        PERFORM FROM bigi_s._revision WHERE model_id = NEW.model_id FOR NO KEY UPDATE;
        IF FOUND THEN
            PERFORM bigi_s._refresh(NEW.model_id, NULL, with_shells => true);
            UPDATE bigi_s._revision SET number = number + 1 WHERE model_id = NEW.model_id;
        END IF;
    END IF;
    DELETE FROM bigi_s._pending WHERE transaction_id = txid_current() AND model_id = NEW.model_id;
    IF NEW.seen IS NULL AND NEW.members = '{}' THEN
        -- After a load. Two loads that ran at once have not seen each other's buildings.
        PERFORM pg_advisory_xact_lock('bigi_s._twin'::regclass::oid::int, 0);
        PERFORM bigi_s._pair_twins();
    END IF;
    RETURN NULL;
END
$$;

CREATE OR REPLACE FUNCTION bigi_s._refresh_stale() RETURNS trigger LANGUAGE plpgsql SET search_path FROM CURRENT AS $$
DECLARE
    model int;
BEGIN
    FOR model IN UPDATE bigi_s._pending SET is_stale = false WHERE transaction_id = txid_current() AND is_stale RETURNING model_id LOOP
        PERFORM bigi_s._refresh(model, NULL);
    END LOOP;
    RETURN NULL;
END
$$;

CREATE OR REPLACE FUNCTION bigi_s._flush_schedule() RETURNS trigger LANGUAGE plpgsql SET search_path FROM CURRENT AS $$
DECLARE
    batch record;
BEGIN
    FOR batch IN
        WITH taken AS (DELETE FROM bigi_s._schedule_change WHERE transaction_id = txid_current() RETURNING *)
        SELECT model_id, jsonb_agg(jsonb_build_array(old_row, new_row) ORDER BY position) AS changes FROM taken GROUP BY 1 ORDER BY 1
    LOOP
        PERFORM bigi_s._change_ifc_schedule(batch.model_id, batch.changes);
    END LOOP;
    RETURN NULL;
END
$$;

DROP TRIGGER before_commit ON bigi_s._pending;

CREATE FUNCTION bigi_s._finish_as_editor() RETURNS trigger LANGUAGE c SET search_path FROM CURRENT AS 'MODULE_PATHNAME', 'finish_as_editor_wrapper';

-- The condition is checked at the insert, so nobody can have the trigger run as another role.
CREATE CONSTRAINT TRIGGER before_commit AFTER INSERT ON bigi_s._pending DEFERRABLE INITIALLY DEFERRED
FOR EACH ROW WHEN (NEW.edited_by = quote_ident(current_user)::regrole) EXECUTE FUNCTION bigi_s._finish_as_editor();

-- Has the commit send NOTIFY qgis, as each entry in the change log does.
CREATE FUNCTION bigi_s._announce_change() RETURNS trigger LANGUAGE c AS 'MODULE_PATHNAME', 'announce_change_wrapper';

CREATE TRIGGER announce AFTER UPDATE OF name OR DELETE ON bigi_s._model FOR EACH STATEMENT EXECUTE FUNCTION bigi_s._announce_change();
CREATE TRIGGER announce AFTER INSERT OR UPDATE OR DELETE ON bigi_s._link FOR EACH STATEMENT EXECUTE FUNCTION bigi_s._announce_change();
CREATE TRIGGER announce AFTER INSERT OR UPDATE OR DELETE ON bigi_s._twin FOR EACH STATEMENT EXECUTE FUNCTION bigi_s._announce_change();

CREATE OR REPLACE FUNCTION bigi_s._secure_rows() RETURNS trigger LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    -- Such a transaction may not see what others have restricted.
    has_old_snapshot bool := current_setting('transaction_isolation') <> 'read committed';
    is_needed bool;
    tables regclass[];
    secured regclass;
    busy regclass;
BEGIN
    LOCK bigi_s._model_right IN SHARE ROW EXCLUSIVE MODE;
    is_needed := has_old_snapshot OR EXISTS (SELECT FROM bigi_s._restriction);
    tables := ARRAY(
        SELECT oid FROM pg_class WHERE oid IN (SELECT polrelid FROM pg_policy) AND relnamespace = 'bigi_s'::regnamespace
            AND (has_old_snapshot OR relrowsecurity <> is_needed) ORDER BY oid);
    -- Readers lock the tables in any order, so to wait for one while holding another risks a deadlock.
    -- Under a load that never lets up, the ALTERs take that risk after all.
    FOR attempt IN 1..50 LOOP
        secured := NULL;
        BEGIN
            IF busy IS NOT NULL THEN
                EXECUTE format('LOCK %s', busy);
            END IF;
            FOREACH secured IN ARRAY tables LOOP
                EXECUTE format('LOCK %s NOWAIT', secured);
            END LOOP;
            EXIT;
        EXCEPTION WHEN lock_not_available THEN
            IF secured IS NULL THEN
                -- The caller's lock_timeout.
                RAISE;
            END IF;
            busy := secured;
        END;
    END LOOP;
    FOREACH secured IN ARRAY tables LOOP
        EXECUTE format('ALTER TABLE %s %s ROW LEVEL SECURITY', secured, CASE WHEN is_needed THEN 'ENABLE' ELSE 'DISABLE' END);
    END LOOP;
    RETURN NULL;
END
$$;

-- A logical subscriber fires only row triggers.
CREATE TRIGGER secure_replicated_rows AFTER INSERT OR DELETE ON bigi_s._restriction FOR EACH ROW EXECUTE FUNCTION bigi_s._secure_rows();
ALTER TABLE bigi_s._restriction ENABLE REPLICA TRIGGER secure_replicated_rows;

CREATE TRIGGER announce AFTER INSERT OR UPDATE OR DELETE ON bigi_s._restriction FOR EACH STATEMENT EXECUTE FUNCTION bigi_s._announce_change();
ALTER TABLE bigi_s._restriction ENABLE ALWAYS TRIGGER announce;

-- These leave NOTIFY to the triggers above

CREATE OR REPLACE FUNCTION bigi_s.drop_model(model_id int) RETURNS void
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

CREATE OR REPLACE FUNCTION bigi_s.merge_buildings(first_id bigint, second_id bigint) RETURNS bigint
LANGUAGE plpgsql SET search_path FROM CURRENT AS $$
DECLARE
    from_ifc bigint;
    from_city bigint;
BEGIN
    SELECT min(id) FILTER (WHERE member_key IS NULL), min(id) FILTER (WHERE member_key IS NOT NULL) INTO from_ifc, from_city
    FROM bigi_s._object WHERE id IN (first_id, second_id) AND feature_type = 'Building';
    IF from_ifc IS NULL OR from_city IS NULL THEN
        RAISE invalid_parameter_value USING
            MESSAGE = 'one id must be a building from IFC, and the other a building from CityGML';
    ELSIF EXISTS (SELECT FROM bigi_s._twin WHERE (ifc_id = from_ifc) <> (city_id = from_city)) THEN
        RAISE invalid_parameter_value USING
            MESSAGE = 'one of them is already merged with another building', HINT = 'See bigi_s.merged_building.';
    END IF;
    PERFORM bigi_s._require_editable(model_id) FROM bigi_s._object WHERE id IN (from_ifc, from_city);
    INSERT INTO bigi_s._twin VALUES (from_ifc, from_city, true) ON CONFLICT (ifc_id) DO UPDATE SET is_declared = true;
    PERFORM bigi_s._pair_twins();
    IF NOT EXISTS (SELECT FROM bigi_s._twin WHERE ifc_id = from_ifc) THEN
        RAISE feature_not_supported USING
            MESSAGE = 'a building of a hidden model cannot be merged', HINT = 'See bigi_s.restrict_model.';
    END IF;
    RETURN from_ifc;
END
$$;

CREATE OR REPLACE FUNCTION bigi_s.separate_buildings(id bigint) RETURNS void LANGUAGE plpgsql SET search_path FROM CURRENT AS $$
BEGIN
    PERFORM bigi_s._require_editable(o.model_id) FROM bigi_s._twin t JOIN bigi_s._object o ON o.id IN (t.ifc_id, t.city_id)
    WHERE $1 IN (t.ifc_id, t.city_id);
    UPDATE bigi_s._twin SET is_declared = false WHERE id IN (ifc_id, city_id);
    IF NOT FOUND THEN
        RAISE no_data_found USING MESSAGE = format('building %s is not merged', id);
    END IF;
    PERFORM bigi_s._pair_twins();
    IF EXISTS (SELECT FROM bigi_s._twin WHERE id IN (ifc_id, city_id)) THEN
        RAISE invalid_parameter_value USING
            MESSAGE = 'the two buildings have the same GUID', HINT = 'Give the IFC building another GlobalId.';
    END IF;
END
$$;

CREATE OR REPLACE FUNCTION bigi_s.restrict_model(model_id int, others text = 'none') RETURNS void
LANGUAGE plpgsql SET search_path FROM CURRENT AS $$
DECLARE
    rank int := bigi_s._rank(lower(others));
BEGIN
    IF NOT EXISTS (SELECT FROM bigi_s._model WHERE id = $1) THEN
        PERFORM bigi_s._no_model($1);
    ELSIF rank >= 2 THEN
        DELETE FROM bigi_s._restriction r WHERE r.model_id = $1;
        DELETE FROM bigi_s._model_right r WHERE r.model_id = $1;
    ELSE
        INSERT INTO bigi_s._restriction VALUES ($1, rank) ON CONFLICT ON CONSTRAINT _restriction_pkey DO UPDATE SET rank = excluded.rank;
    END IF;
    PERFORM bigi_s._pair_twins();
END
$$;

CREATE OR REPLACE FUNCTION bigi_s._add_link(link jsonb, footprint geometry, container int, new_id bigint = NULL) RETURNS bigint
LANGUAGE plpgsql SET search_path FROM CURRENT AS $$
DECLARE
    added bigi_s._link := jsonb_populate_record(NULL::bigi_s._link, link);
    srid int := (SELECT m.srid FROM bigi_s._model m WHERE m.id = (link #>> '{relata, 1, model}')::int);
    first_model int := link #>> '{relata, 0, model}';
    first_element text := link #>> '{relata, 0, element}';
    same bigint;
BEGIN
    IF GeometryType(ST_Force2D(footprint)) NOT IN ('POLYGON', 'MULTIPOLYGON') OR ST_IsEmpty(footprint) THEN
        RAISE invalid_parameter_value USING MESSAGE = 'a link''s footprint must be a POLYGON or a MULTIPOLYGON';
    END IF;
    PERFORM FROM bigi_s._model WHERE id IN (SELECT (value ->> 'model')::int FROM jsonb_array_elements(link -> 'relata')) FOR KEY SHARE;
    added.footprint := ST_Force2D(CASE WHEN 0 IN (srid, ST_SRID(footprint)) THEN ST_SetSRID(footprint, srid) ELSE ST_Transform(footprint, srid) END);
    added.id := coalesce(new_id, nextval('bigi_s._link_id_seq'));
    added.container_id := container;
    SELECT l.id INTO same FROM bigi_s._relatum r JOIN bigi_s._link l ON l.id = r.link_id
    WHERE r.model_id = first_model AND coalesce(r.element, '') = coalesce(first_element, '') AND r.position = 1 AND new_id IS NULL
      AND bigi_s._link_json(l, 0) - 'wkt' = jsonb_strip_nulls(link) - 'wkt'
      AND coalesce(ST_HausdorffDistance(l.footprint, ST_SetSRID(added.footprint, ST_SRID(l.footprint))) < 1e-4, true);
    IF FOUND THEN
        RETURN same;
    END IF;
    INSERT INTO bigi_s._link (id, kind, predicate, footprint, min_z, max_z, min_points, placement, metadata, is_discovered, container_id)
    VALUES (added.id, added.kind, added.predicate, added.footprint, added.min_z, added.max_z, added.min_points, added.placement,
            added.metadata, added.is_discovered, added.container_id);
    INSERT INTO bigi_s._relatum (link_id, position, model_id, element, metadata, rates)
    SELECT added.id, position, (value ->> 'model')::int, value ->> 'element', value -> 'metadata', value -> 'rates'
    FROM jsonb_array_elements(link -> 'relata') WITH ORDINALITY listed (value, position);
    RETURN added.id;
END
$$;

CREATE OR REPLACE FUNCTION bigi_s._write_link() RETURNS trigger LANGUAGE plpgsql SET search_path FROM CURRENT AS $$
DECLARE
    relata jsonb := coalesce((SELECT bigi_s._link_json(l, 0) -> 'relata' FROM bigi_s._link l WHERE id = OLD.id), '[{}, {}]');
    container int;
    link jsonb;
BEGIN
    DELETE FROM bigi_s._link WHERE id = OLD.id RETURNING container_id INTO container;
    IF TG_OP = 'DELETE' THEN
        RETURN OLD;
    END IF;
    relata := jsonb_build_array(
        relata -> 0 || bigi_s._end_of_link(nullif(NEW.from_id, OLD.from_id), NEW.from_model_id, NEW.from_source_id),
        relata -> 1 || bigi_s._end_of_link(nullif(NEW.to_id, OLD.to_id), NEW.to_model_id, NEW.to_source_id)) || (relata - 0 - 0);
    IF jsonb_typeof(NEW.metadata) = 'object' THEN
        NEW.metadata := (SELECT jsonb_agg(entry) FROM jsonb_each_text(NEW.metadata) entry);
    END IF;
    link := bigi_s._checked_link(jsonb_strip_nulls(jsonb_build_object(
        'kind', lower(NEW.kind), 'relata', relata, 'predicate', NEW.predicate, 'wkt', GeometryType(NEW.footprint), 'min_z', NEW.min_z,
        'max_z', NEW.max_z, 'min_points', NEW.min_points, 'placement', NEW.placement, 'metadata', NEW.metadata,
        'is_discovered', NEW.is_discovered)));
    NEW.id := bigi_s._add_link(link, NEW.footprint, container, OLD.id);
    IF link ->> 'kind' = 'geospatial' THEN
        PERFORM bigi_s._apply_link(NEW.id);
    END IF;
    SELECT * INTO NEW FROM bigi_s.link l WHERE l.id = NEW.id;
    RETURN NEW;
END
$$;

CREATE OR REPLACE FUNCTION bigi_s.discover_topological_links(from_model_id int, to_model_id int, from_classes text[] = NULL, to_classes text[] = NULL)
RETURNS int LANGUAGE plpgsql SET search_path FROM CURRENT AS $$
DECLARE
    lefts bigint[] := ARRAY(SELECT id FROM bigi_s._linkable(from_model_id, from_classes));
    rights bigint[] := ARRAY(SELECT id FROM bigi_s._linkable(to_model_id, to_classes));
BEGIN
    PERFORM bigi_s._begin_discovery(from_model_id, to_model_id);
    DELETE FROM bigi_s._link WHERE id IN (
        SELECT l.id FROM bigi_s.link l WHERE l.kind = 'topological' AND l.is_discovered AND (l.from_model_id, l.to_model_id) = ($1, $2)
          AND (l.from_id IS NULL OR l.from_id IN (SELECT unnest(lefts))) AND (l.to_id IS NULL OR l.to_id IN (SELECT unnest(rights))));
    RETURN count(bigi_s._add_link(
        bigi_s._discovered('topological', bigi_s._end_of_link(left_id, NULL, NULL), bigi_s._end_of_link(right_id, NULL, NULL),
                           jsonb_build_object('predicate', predicates[1])),
        NULL, NULL, nextval('bigi_s._link_id_seq')))
    FROM bigi_s._relations(lefts, rights);
END
$$;

CREATE OR REPLACE FUNCTION bigi_s.discover_geometrical_links(model_id int, cloud_id int, min_points int = 1, margin float8 = 0.05, classes text[] = NULL)
RETURNS int LANGUAGE plpgsql SET search_path FROM CURRENT SET jit = off AS $$
DECLARE
    elements bigint[] := ARRAY(
        SELECT id FROM bigi_s._linkable($1, classes)
        WHERE geom IS NOT NULL AND (classes IS NOT NULL OR has_body AND feature_type !~ 'Room|Storey|Space|Relief'));
    cloud bigi_s._model;
BEGIN
    PERFORM bigi_s._begin_discovery(model_id, cloud_id);
    SELECT * INTO cloud FROM bigi_s._model WHERE id = cloud_id AND format IN ('xyz', 'las', 'laz');
    IF NOT FOUND THEN
        RAISE invalid_parameter_value USING MESSAGE = format('model %s is not a point cloud', cloud_id);
    ELSIF (cloud.srid = 0) <> (SELECT srid = 0 FROM bigi_s._model WHERE id = $1) THEN
        RAISE invalid_parameter_value USING
            MESSAGE = 'one of the two models is not on the map', HINT = 'Place it with bigi_s.set_georeference, or load it again with source_srid.';
    ELSIF (min_points >= 1 AND margin BETWEEN 0 AND 1e6) IS NOT TRUE THEN
        RAISE invalid_parameter_value USING MESSAGE = 'min_points must be at least 1, and margin at least 0';
    END IF;
    DELETE FROM bigi_s._link WHERE id IN (
        SELECT l.id FROM bigi_s.link l WHERE l.kind = 'geometrical' AND l.is_discovered AND (l.from_model_id, l.to_model_id) = ($1, $2)
          AND (l.from_id IS NULL OR l.from_id IN (SELECT unnest(elements))));
    RETURN count(bigi_s._add_link(
        bigi_s._discovered('geometrical', bigi_s._end_of_link(o.id, NULL, NULL), bigi_s._end_of_link(NULL, cloud_id, NULL),
                           jsonb_build_object('wkt', '', 'min_z', box.low, 'max_z', box.high, 'min_points', min_points)),
        box.footprint, NULL, nextval('bigi_s._link_id_seq')))
    FROM bigi_s._object o, LATERAL (
        SELECT ST_GeometryN(ST_GeomFromEWKB(bigi_s._oriented_box(ST_AsEWKB(bigi_s._in_crs(o.geom, cloud.srid)), margin)), 1) AS footprint,
               ST_ZMin(o.geom) - margin AS low, ST_ZMax(o.geom) + margin AS high OFFSET 0
    ) box
    WHERE o.id = ANY (elements) AND box.footprint IS NOT NULL AND bigi_s.count_points(cloud_id, box.footprint, box.low, box.high) >= min_points;
END
$$;

-- Edits that cost what they touch

ALTER TABLE bigi_s._object ADD shell_basis bytea, ALTER shell_basis SET STATISTICS 0;
DO $$
BEGIN
    IF (SELECT attcompression = 'l' FROM pg_attribute WHERE attrelid = 'bigi_s._object'::regclass AND attname = 'shell') THEN
        ALTER TABLE bigi_s._object ALTER shell_basis SET COMPRESSION lz4;
    END IF;
END
$$;
CREATE INDEX _object_roots ON bigi_s._object (model_id) WHERE member_key IS NULL AND parent_id IS NULL;
CREATE INDEX ON bigi_s._linked_child USING hash (gml_id);
DROP INDEX bigi_s._finding_model_id_idx;
CREATE INDEX ON bigi_s._finding (model_id, owner);
CREATE INDEX ON bigi_s._finding USING hash (ref);

CREATE OR REPLACE FUNCTION bigi_s._digests(model int) RETURNS TABLE (subject text, digest text) LANGUAGE sql STABLE
BEGIN ATOMIC
    SELECT subject, encode(sha256(convert_to(content, 'UTF8')), 'base64') FROM (
        SELECT 'the placement', (srid, source_srid, georeference)::text FROM bigi_s._model WHERE id = model
        UNION ALL
        SELECT 'object ' || id, (
            parent_id, city_parent_id, container_id, member_key, guid, source_id, gml_id, global_id, class, ifc_class_id,
            feature_type, name, description, type_name, fields, extra, lod, role, has_body)::text
        FROM bigi_s._object WHERE model_id = model
        UNION ALL
        SELECT 'a geometry of object ' || object_id, (lod, is_form, role)::text
        FROM bigi_s._geometry WHERE model_id = model
        UNION ALL
        SELECT 'property ' || name || ' of object ' || object_id, p::text FROM bigi_s._property p WHERE model_id = model
        UNION ALL
        SELECT 'a material of object ' || object_id, m::text FROM bigi_s._material m WHERE model_id = model
        UNION ALL
        SELECT 'a link of object ' || object_id, gml_id FROM bigi_s._linked_child WHERE model_id = model
        UNION ALL
        SELECT 'a patch of points', (corners, sha256(points))::text FROM bigi_s._patch WHERE model_id = model
        UNION ALL
        -- A finding on the whole model may quote a sample point, which any edit can move.
        SELECT 'finding ' || code, (severity, ref, CASE WHEN coalesce(ref, owner::text) IS NOT NULL THEN message END)::text
        FROM bigi_s._finding WHERE model_id = model
    ) derived (subject, content);
END;

CREATE FUNCTION bigi_s._put_off_moves() RETURNS trigger LANGUAGE c AS 'MODULE_PATHNAME', 'put_off_moves_wrapper';

CREATE FUNCTION bigi_s._settle_moves() RETURNS trigger
LANGUAGE c SET search_path FROM CURRENT AS 'MODULE_PATHNAME', 'settle_moves_wrapper';

DO $generate$
DECLARE
    view name;
BEGIN
    FOR view IN SELECT relname FROM pg_trigger JOIN pg_class c ON c.oid = tgrelid
        WHERE tgfoid = 'bigi_s._write_citygml_view'::regproc AND relnamespace = 'citygml'::regnamespace
    LOOP
        PERFORM bigi_s._run_releasing_locks(format($$
            CREATE TRIGGER put_off_moves BEFORE UPDATE ON citygml.%1$I FOR EACH STATEMENT EXECUTE FUNCTION bigi_s._put_off_moves();
            CREATE TRIGGER settle_moves AFTER UPDATE ON citygml.%1$I FOR EACH STATEMENT EXECUTE FUNCTION bigi_s._settle_moves();
            $$, view));
    END LOOP;
END
$generate$;

-- Small lock tables, isolation and replication

CREATE OR REPLACE FUNCTION bigi_s._missing_children(model int, members bigint[])
RETURNS TABLE (member_key bigint, owner text, gml_id text) LANGUAGE sql STABLE
BEGIN ATOMIC
    SELECT owner.member_key, coalesce(owner.gml_id, owner.class), l.gml_id
    FROM bigi_s._linked_child l, LATERAL (SELECT member_key, gml_id, class FROM bigi_s._object WHERE id = l.object_id OFFSET 0) owner
    WHERE l.model_id = model AND (members IS NULL OR owner.member_key = ANY (members))
      -- Statistics do not know a new model yet; this form leaves the planner only the index on gml_id.
      AND NOT EXISTS (SELECT FROM bigi_s._object o WHERE o.gml_id = l.gml_id AND o.model_id + 0 = model OFFSET 0);
END;

CREATE OR REPLACE FUNCTION bigi_s._as_surfaces(geom geometry) RETURNS bytea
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

CREATE OR REPLACE FUNCTION bigi_s.footprint(geom geometry) RETURNS geometry LANGUAGE sql STRICT IMMUTABLE PARALLEL SAFE
RETURN CASE WHEN ST_Dimension(geom) < 2 THEN ST_Force2D(geom) ELSE coalesce(
    ST_MakeValid(ST_Force2D(ST_GeomFromEWKB(bigi_s._footprint(ST_AsEWKB(geom))))),
    ST_LineMerge(ST_UnaryUnion(ST_Boundary(ST_Force2D(geom)), 0.0001))) END;

CREATE OR REPLACE FUNCTION bigi_s._pair_twins() RETURNS void
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET jit = off AS $$
DECLARE
    hidden int[] := ARRAY(SELECT model_id FROM bigi_s._restriction WHERE rank = 0);
    parted bigint[];
BEGIN
    -- Each step starts from the few twins or IFC models, whatever the planner believes of the cities.
    WITH gone AS (
        DELETE FROM bigi_s._twin t WHERE NOT EXISTS (
            SELECT FROM (SELECT * FROM bigi_s._object WHERE id = t.ifc_id OFFSET 0) i, (SELECT * FROM bigi_s._object WHERE id = t.city_id OFFSET 0) c
            WHERE i.feature_type = 'Building' AND (t.is_declared OR i.guid = c.guid) AND NOT ARRAY[i.model_id, c.model_id] && hidden)
        RETURNING city_id
    )
    SELECT array_agg(city_id) INTO parted FROM gone;
    IF parted IS NOT NULL THEN
        UPDATE bigi_s._object SET city_parent_id = parent_id WHERE parent_id = ANY (parted);
    END IF;

    -- The inner SELECT 'Building' keeps the planner from scanning the index of all models' buildings.
    INSERT INTO bigi_s._twin (ifc_id, city_id, is_declared)
    SELECT i.id, c.id, false
    FROM bigi_s._model m,
        LATERAL (SELECT id, guid FROM bigi_s._object WHERE model_id = m.id AND feature_type = (SELECT 'Building') OFFSET 0) i,
        LATERAL (SELECT id, model_id, member_key FROM bigi_s._object WHERE guid = i.guid AND feature_type = 'Building' OFFSET 0) c
    WHERE m.format = 'ifc' AND c.member_key IS NOT NULL AND NOT ARRAY[m.id, c.model_id] && hidden
      AND NOT EXISTS (SELECT FROM bigi_s._twin WHERE ifc_id = i.id OR city_id = c.id)
    ORDER BY i.id, c.id
    ON CONFLICT DO NOTHING;

    UPDATE bigi_s._object o SET city_parent_id = (SELECT ifc_id FROM bigi_s._twin WHERE city_id = o.parent_id)
    WHERE id = ANY (ARRAY(
        SELECT child.id FROM bigi_s._twin t,
            LATERAL (SELECT id FROM bigi_s._object WHERE parent_id = t.city_id AND city_parent_id <> t.ifc_id OFFSET 0) child));
END
$$;

CREATE OR REPLACE FUNCTION bigi_s._create_feature_view(view text, feature_type text, names text[], types text[], shown text, query text)
RETURNS void LANGUAGE plpgsql AS $create$
DECLARE
    columns text;
    parameters text;
    arguments text;
BEGIN
    SELECT string_agg(format(
               CASE type WHEN 'float8[]' THEN 'translate(o.fields ->> %1$L, ''[]'', ''{}'')' ELSE '(o.fields ->> %1$L)' END
               || '::%2$s AS %1$I, ', name, type), ''),
           string_agg(format('%I %s = NULL, ', name, type), ''),
           string_agg(format('%1$L, %1$I, ', name), '')
    INTO columns, parameters, arguments
    FROM unnest(names, types) AS field (name, type);
    columns := 'o.id, o.model_id, o.gml_id, o.parent_id, o.name, o.description, ' || columns || 'o.attributes';
    parameters := 'name text = NULL, description text = NULL, ' || parameters
        || 'attributes text = NULL, geom geometry = NULL, parent_id bigint = NULL';
    arguments := $$'name', name, 'description', description, $$ || arguments || $$'attributes', attributes::jsonb, 'parent_id', parent_id$$;

    PERFORM bigi_s._run_releasing_locks(format($$
        CREATE VIEW citygml.%1$I AS %2$s;
        ALTER VIEW citygml.%1$I ALTER id SET DEFAULT nextval('bigi_s._object_id_seq');

        CREATE TRIGGER write INSTEAD OF INSERT OR UPDATE OR DELETE ON citygml.%1$I
        FOR EACH ROW EXECUTE FUNCTION bigi_s._write_citygml_view(%7$L, %4$L);
        CREATE TRIGGER put_off_moves BEFORE UPDATE ON citygml.%1$I FOR EACH STATEMENT EXECUTE FUNCTION bigi_s._put_off_moves();
        CREATE TRIGGER settle_moves AFTER UPDATE ON citygml.%1$I FOR EACH STATEMENT EXECUTE FUNCTION bigi_s._settle_moves();

        CREATE FUNCTION citygml.get%1$s(id bigint) RETURNS SETOF citygml.%1$I
        LANGUAGE sql STABLE PARALLEL SAFE AS 'SELECT * FROM citygml.%1$I v WHERE v.id = $1';

        CREATE FUNCTION citygml.insert%1$s(model_id int = NULL, %5$s, gml_id text = NULL, lod int = NULL %8$s) RETURNS bigint
        LANGUAGE sql VOLATILE PARALLEL UNSAFE
        RETURN bigi_s._insert_feature(NULL, %3$L, %4$L,
            bigi_s._changes(jsonb_build_object('model_id', model_id, 'gml_id', gml_id, 'lod', lod, %6$s %9$s)), bigi_s._as_surfaces(geom));

        CREATE FUNCTION citygml.update%1$s(id bigint, %5$s, unset text[] = NULL) RETURNS bigint
        LANGUAGE sql VOLATILE PARALLEL UNSAFE
        RETURN bigi_s._update_feature(id, %3$L, %4$L, bigi_s._changes(jsonb_build_object(%6$s), unset), bigi_s._as_surfaces(geom));

        CREATE FUNCTION citygml.delete%1$s(id bigint) RETURNS bigint LANGUAGE sql VOLATILE PARALLEL UNSAFE
        RETURN bigi_s._delete_feature(id, %3$L);

        COMMENT ON VIEW citygml.%1$I IS 'Each %10$s of every model; geom is its %11$s. Writable.';
        COMMENT ON FUNCTION citygml.get%1$s IS 'The %10$s with that id.';
        COMMENT ON FUNCTION citygml.insert%1$s IS 'Adds one %10$s, and returns its id.';
        COMMENT ON FUNCTION citygml.update%1$s IS 'Changes the given columns of one %10$s, and clears those in unset.';
        COMMENT ON FUNCTION citygml.delete%1$s IS 'Removes one %10$s, with all in it.';
        $$, view, format(query, columns), feature_type, shown, parameters, arguments, coalesce(feature_type, ''),
        CASE WHEN feature_type IS NULL THEN ', feature_type text = NULL' END,
        CASE WHEN feature_type IS NULL THEN ', ''feature_type'', feature_type' END,
        coalesce(feature_type, 'feature'), CASE shown WHEN 'highest' THEN 'highest LoD' ELSE replace(shown, '_', ' ') END));
END
$create$;

DO $$
DECLARE
    editing regproc;
BEGIN
    FOREACH editing IN ARRAY '{
        bigi_s._insert_instance, bigi_s._update_instance, bigi_s._delete_instance, bigi_s._write_ifc_view,
        bigi_s._insert_feature, bigi_s._update_feature, bigi_s._delete_feature, bigi_s._write_citygml_view,
        bigi_s._set_property, bigi_s._write_property, bigi_s._change_ifc_schedule, bigi_s._write_schedule,
        bigi_s._flush_schedule, bigi_s._lock_model, bigi_s._note_edit, bigi_s._refresh, bigi_s._refresh_stale,
        bigi_s.refresh_shells, bigi_s._before_commit, bigi_s._finish_as_editor, bigi_s._settle_moves, bigi_s._pair_twins}'::regproc[]
    LOOP
        EXECUTE format('ALTER FUNCTION %s SET jit = off SET enable_seqscan = off', editing);
    END LOOP;
END
$$;

ALTER TABLE bigi_s._annotation REPLICA IDENTITY FULL;
ALTER TABLE bigi_s._finding REPLICA IDENTITY FULL;
ALTER TABLE bigi_s._linked_child REPLICA IDENTITY FULL;
ALTER TABLE bigi_s._referrers REPLICA IDENTITY FULL;

ALTER TABLE bigi_s._pending ENABLE ALWAYS TRIGGER before_commit;
ALTER TABLE bigi_s._link ENABLE ALWAYS TRIGGER delete_relata, ENABLE ALWAYS TRIGGER announce;
ALTER TABLE bigi_s._model ENABLE ALWAYS TRIGGER announce;
ALTER TABLE bigi_s._twin ENABLE ALWAYS TRIGGER announce;

CREATE FUNCTION bigi_s.enable_view_triggers() RETURNS void LANGUAGE sql VOLATILE SET search_path = pg_catalog, pg_temp AS $$
    WITH enabled AS (
        UPDATE pg_trigger t SET tgenabled = 't' FROM pg_class v, pg_proc f
        WHERE v.oid = t.tgrelid AND v.relkind = 'v' AND f.oid = t.tgfoid AND f.pronamespace = 'bigi_s'::regnamespace AND t.tgenabled = 'O'
        RETURNING t.tgrelid
    )
    -- A change of its row makes every session read a view's triggers anew.
    UPDATE pg_class SET relhastriggers = true WHERE oid IN (TABLE enabled);
$$;
COMMENT ON FUNCTION bigi_s.enable_view_triggers IS 'Keeps the views writable under session_replication_role = replica. A superuser calls it once after pg_upgrade.';
SELECT bigi_s.enable_view_triggers();

REVOKE ALL ON FUNCTION
    bigi_s._run_releasing_locks, bigi_s._is_being_dropped, bigi_s._before_drop, bigi_s.rebuild, bigi_s._rename_model,
    bigi_s._finish_as_editor, bigi_s._announce_change, bigi_s.enable_view_triggers, bigi_s._put_off_moves, bigi_s._settle_moves
FROM PUBLIC;

-- Under 0.1.0, a write with session_replication_role = replica left its row here for good,
-- and from then on that model's commits left its shells as they were.
SELECT bigi_s._rebuild(model_id) FROM (
    SELECT DISTINCT model_id FROM bigi_s._pending WHERE (is_stale OR has_stale_shells) AND model_id IN (SELECT id FROM bigi_s._model)
) stale;
DELETE FROM bigi_s._pending;
