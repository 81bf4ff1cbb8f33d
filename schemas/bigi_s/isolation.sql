-- An edit finds its rows by index even while a table is small. Under SERIALIZABLE, a scan would
-- read the rows of every model, and so conflict with every other editor.
-- Where a scan cannot be avoided its cost is then huge, which would switch the JIT compiler on.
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
