-- Reading the attributes of one instance.

CREATE FUNCTION bigi_s._class_name(class_id smallint) RETURNS text
LANGUAGE c STRICT IMMUTABLE PARALLEL SAFE AS 'MODULE_PATHNAME', 'class_name_wrapper';

-- These two also read an instance of an unknown class.
CREATE FUNCTION bigi_s._read_class(class_id smallint, attributes text) RETURNS text
LANGUAGE c STRICT IMMUTABLE PARALLEL SAFE AS 'MODULE_PATHNAME', 'read_class_wrapper';

CREATE FUNCTION bigi_s._read_all(class_id smallint, attributes text) RETURNS jsonb
LANGUAGE c STRICT IMMUTABLE PARALLEL SAFE COST 10 AS 'MODULE_PATHNAME', 'read_all_wrapper';

-- One reader for each column type: _text, _int8_array, ... The name may be that of an _id column.
DO $$
DECLARE
    type text;
BEGIN
    FOREACH type IN ARRAY ARRAY['text', 'int8', 'float8', 'bool', 'text[]', 'int8[]', 'float8[]', 'bool[]', 'jsonb'] LOOP
        EXECUTE format(
            'CREATE FUNCTION bigi_s.%I(class_id smallint, attributes text, name text) RETURNS %s
             LANGUAGE c STRICT IMMUTABLE PARALLEL SAFE COST 10 AS %L, %L',
            '_read_' || replace(type, '[]', '_array'), type,
            'MODULE_PATHNAME', 'read_' || replace(type, '[]', '_array') || '_wrapper');
    END LOOP;
END
$$;

-- It raises no error, and row security would otherwise bar the index.
ALTER FUNCTION bigi_s._read_text LEAKPROOF;
CREATE INDEX _instance_globalid_idx ON bigi_s._instance
USING hash (bigi_s._read_text(class_id, attributes, 'GlobalId')) WHERE rooted;
