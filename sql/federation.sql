-- Models on several servers, queried through one set of views in the schema `everywhere`.
-- Run it once for each other server, in the database that is to query them all:
--
--   psql -v name=north -v host=north.example -v port=5432 -v dbname=bigi -v user=reader -v password=... -f sql/federation.sql
--
-- Ids are each server's own, so every view has the column `server`. Spatial conditions run where the data is.

\set ON_ERROR_STOP on
\if :{?password} \else \set password '' \endif
\set remote 'remote_' :name

BEGIN;
CREATE EXTENSION IF NOT EXISTS postgres_fdw;
CREATE SERVER :"name" FOREIGN DATA WRAPPER postgres_fdw
OPTIONS (host :'host', port :'port', dbname :'dbname', extensions 'postgis', use_remote_estimate 'true', async_capable 'true');
CREATE USER MAPPING FOR CURRENT_USER SERVER :"name" OPTIONS (user :'user', password :'password');

CREATE SCHEMA :"remote";
IMPORT FOREIGN SCHEMA bigi_s LIMIT TO (model, object, property) FROM SERVER :"name" INTO :"remote";
IMPORT FOREIGN SCHEMA citygml LIMIT TO (building, building_lod2, storey, room, city_object) FROM SERVER :"name" INTO :"remote";
IMPORT FOREIGN SCHEMA ifc LIMIT TO (geometry, space) FROM SERVER :"name" INTO :"remote";

CREATE SCHEMA IF NOT EXISTS everywhere;
SELECT format('CREATE OR REPLACE VIEW everywhere.%I AS SELECT %L::text AS server, * FROM %I.%1$I %4$s', view, 'local', schema, (
    SELECT string_agg(format('UNION ALL SELECT %L, * FROM %I.%I', foreign_server_name, foreign_table_schema, view), ' ')
    FROM information_schema.foreign_tables
    WHERE foreign_table_name = view AND foreign_table_schema = 'remote_' || foreign_server_name))
FROM (VALUES
    ('bigi_s', '{model, object, property}'::text[]),
    ('citygml', '{building, building_lod2, storey, room, city_object}'),
    ('ifc', '{geometry, space}')
) views (schema, names), unnest(names) view \gexec
COMMIT;
