-- Loads a file from the machine that psql runs on, and lists the findings.
--
--   psql -v file=house.ifc -f sql/load.sql
--
-- Optional: -v name=House -v srid=25832 -v source_srid=25832 -v replace=true

\set ON_ERROR_STOP on
\set QUIET on

\if :{?file}
\else
    DO $$ BEGIN
        RAISE invalid_parameter_value USING
            MESSAGE = 'no file was given', HINT = 'Run: psql -v file=house.ifc -f sql/load.sql';
    END $$;
\endif
\if :{?name} \else \set name '' \endif
\if :{?srid} \else \set srid '' \endif
\if :{?source_srid} \else \set source_srid '' \endif
\if :{?replace} \else \set replace false \endif

-- A large object is psql's only way to send a file as it is. It lives for this transaction.
BEGIN;
\lo_import :file
\set upload :LASTOID
SELECT bigi_s.load(
    lo_get(:upload),
    coalesce(nullif(:'name', ''), regexp_replace(:'file', '^.*[/\\]', '')),
    nullif(:'srid', '')::int,
    nullif(:'source_srid', '')::int,
    :'replace'::bool,
    regexp_replace(:'file', '^.*[/\\]', '')
) AS model_id \gset
\lo_unlink :upload
COMMIT;

SELECT id, name, format, schema_version, srid, georeference FROM bigi_s.model WHERE id = :model_id;
SELECT severity, code, count(*), min(message) AS example
FROM bigi_s.finding WHERE model_id = :model_id GROUP BY severity, code ORDER BY severity, code;
