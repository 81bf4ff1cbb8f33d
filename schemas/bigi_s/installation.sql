-- PostgreSQL locks each object that a transaction makes or drops. Our views and functions are some
-- 12,000 objects, and the lock table of a small server holds 3,000. So those of each class are made
-- and dropped in a step of their own, whose locks are released at once.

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
