-- Cities as they are delivered: tiles, and the images and code lists beside them.

-- Part of a city model's source. See DeliveredFile in the engine.
CREATE TABLE bigi_s._delivered_file (
    -- A digest of the path, by which history knows the file.
    number bigint NOT NULL,
    -- For a tile: where its range of member keys starts.
    first_key bigint,
    model_id int NOT NULL,
    styles_others bool,
    path text NOT NULL,
    -- For a resource.
    media_type text,
    digest text,
    tile jsonb,
    PRIMARY KEY (model_id, number)
);
CREATE INDEX _files_by_path ON bigi_s._delivered_file (model_id, path);
CREATE INDEX _tiles ON bigi_s._delivered_file (model_id, first_key) WHERE first_key IS NOT NULL;

-- Files with the same bytes share a row. It stays for as long as history may bring one of them back.
CREATE TABLE bigi_s._resource_content (
    model_id int NOT NULL,
    -- SHA-256.
    digest text NOT NULL,
    data bytea NOT NULL,
    -- For a code list: the label of each code.
    codes jsonb,
    PRIMARY KEY (model_id, digest)
);
-- Most are images, which are compressed already.
ALTER TABLE bigi_s._resource_content ALTER data SET STORAGE EXTERNAL;

SELECT pg_extension_config_dump('bigi_s._delivered_file', '');
SELECT pg_extension_config_dump('bigi_s._resource_content', '');

CREATE FUNCTION bigi_s._forget_delivery() RETURNS trigger LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    DELETE FROM bigi_s._delivered_file WHERE model_id = OLD.id;
    DELETE FROM bigi_s._resource_content WHERE model_id = OLD.id;
    RETURN NULL;
END
$$;
CREATE TRIGGER forget_delivery AFTER DELETE ON bigi_s._model FOR EACH ROW EXECUTE FUNCTION bigi_s._forget_delivery();
ALTER TABLE bigi_s._model ENABLE ALWAYS TRIGGER forget_delivery;

CREATE VIEW bigi_s.tile AS
SELECT model_id, path, tile ->> 'format' AS format, tile ->> 'schema_version' AS schema_version, tile ->> 'srs_name' AS srs_name
FROM bigi_s._delivered_file WHERE first_key IS NOT NULL;
COMMENT ON VIEW bigi_s.tile IS 'The CityGML and CityJSON files that each city model came in.';

CREATE VIEW bigi_s.resource AS
SELECT f.model_id, f.path, f.media_type,
       (SELECT data FROM bigi_s._resource_content c WHERE c.model_id = f.model_id AND c.digest = f.digest) AS data
FROM bigi_s._delivered_file f WHERE f.digest IS NOT NULL;
COMMENT ON VIEW bigi_s.resource IS 'The images, code lists and other files that came with a city model.';

CREATE VIEW citygml.code AS
SELECT f.model_id, f.path AS code_space, entry.key AS code, entry.value AS label
FROM bigi_s._delivered_file f JOIN bigi_s._resource_content c USING (model_id, digest), jsonb_each_text(c.codes) entry
WHERE c.codes IS NOT NULL;
COMMENT ON VIEW citygml.code IS 'The entries of the code lists that came with a model.';

CREATE VIEW citygml.attribute_code AS
SELECT DISTINCT ON (1, 2, 3, 4) used.model_id, used.feature_type, used.attribute, c.code, c.label
FROM (
    SELECT DISTINCT f.model_id, coded.* FROM bigi_s._delivered_file f,
        jsonb_to_recordset(f.tile -> 'coded_attributes') coded (feature_type text, attribute text, code_space text)
    WHERE f.first_key IS NOT NULL
) used JOIN citygml.code c USING (model_id, code_space)
ORDER BY 1, 2, 3, 4, c.code_space;
COMMENT ON VIEW citygml.attribute_code IS 'For each column or attribute of a feature type that uses a code list: its codes and their labels.';

SELECT bigi_s._make_read_only('bigi_s.tile', 'bigi_s.resource', 'citygml.code', 'citygml.attribute_code');

CREATE FUNCTION bigi_s.load_tile(model_id int, data bytea, path text = NULL) RETURNS int
LANGUAGE c VOLATILE PARALLEL UNSAFE SET search_path FROM CURRENT SET jit = off SET enable_seqscan = off AS 'MODULE_PATHNAME', 'load_tile_wrapper';
COMMENT ON FUNCTION bigi_s.load_tile IS 'Adds a tile, or an archive of tiles, to a city model, in place of those with the same paths. NULL data takes the upload. Returns the number of tiles.';

CREATE FUNCTION bigi_s.drop_tile(model_id int, path text) RETURNS void
LANGUAGE c VOLATILE PARALLEL UNSAFE SET search_path FROM CURRENT SET jit = off SET enable_seqscan = off AS 'MODULE_PATHNAME', 'drop_tile_wrapper';
COMMENT ON FUNCTION bigi_s.drop_tile IS 'Removes a tile and its features from a city model.';

CREATE FUNCTION bigi_s._load_part(
    data bytea, name text, bbox float8[], bbox_srid int, lod_name text, srid int, source_srid int, replace bool, file_name text
) RETURNS int
LANGUAGE c VOLATILE PARALLEL UNSAFE SET search_path FROM CURRENT SET jit = off AS 'MODULE_PATHNAME', 'load_part_wrapper';

CREATE FUNCTION bigi_s.load_part(
    data bytea, name text, bbox geometry = NULL, lod_name text = NULL,
    srid int = NULL, source_srid int = NULL, replace bool = false, file_name text = NULL
) RETURNS int LANGUAGE sql VOLATILE PARALLEL UNSAFE
RETURN bigi_s._load_part(
    data, name, CASE WHEN bbox IS NOT NULL THEN ARRAY[ST_XMin(bbox), ST_YMin(bbox), ST_XMax(bbox), ST_YMax(bbox)] END,
    ST_SRID(bbox), lod_name, srid, source_srid, replace, file_name);
COMMENT ON FUNCTION bigi_s.load_part IS 'As load, for the features of a city model that reach into a box, or for one LoD. NULL data takes the upload.';

CREATE FUNCTION bigi_s.export_delivery(model_id int) RETURNS SETOF bytea
LANGUAGE c STABLE PARALLEL UNSAFE SET search_path FROM CURRENT SET jit = off AS 'MODULE_PATHNAME', 'export_delivery_wrapper';
COMMENT ON FUNCTION bigi_s.export_delivery IS 'A city model as a ZIP archive of its tiles and resources, in parts to be joined in order.';
