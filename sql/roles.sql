-- Makes a group role for each level, and gives it that level in this database:
--   psql -f sql/roles.sql
-- Then: GRANT bigi_editor TO some_user;

\set ON_ERROR_STOP on
BEGIN;

SELECT format('CREATE ROLE %I NOLOGIN', 'bigi_' || level) FROM unnest('{reader, editor, administrator}'::text[]) level
WHERE to_regrole('bigi_' || level) IS NULL \gexec

SELECT 'bigi_' || level AS role, level
FROM unnest('{reader, editor, administrator}'::text[]) level, bigi_s.grant_access('bigi_' || level, level);

COMMIT;
