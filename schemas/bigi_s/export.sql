CREATE FUNCTION bigi_s._instance_line(step_id bigint, class_id smallint, attributes text) RETURNS text
LANGUAGE c STRICT IMMUTABLE PARALLEL SAFE AS 'MODULE_PATHNAME', 'instance_line_wrapper';

CREATE FUNCTION bigi_s._member_text(member_key bigint, keys bigint[], fragments text[]) RETURNS text
LANGUAGE c STRICT IMMUTABLE PARALLEL SAFE AS 'MODULE_PATHNAME', 'member_text_wrapper';

-- STABLE, so that all its queries see one snapshot.
CREATE FUNCTION bigi_s.export(model_id int, format text, lod int = NULL, srid int = NULL) RETURNS SETOF text
LANGUAGE plpgsql STABLE PARALLEL SAFE SET search_path FROM CURRENT AS $$
DECLARE
    model bigi_s._model;
    own_format text;
    wanted text := lower(export.format);
BEGIN
    SELECT * INTO model FROM bigi_s._model m WHERE m.id = export.model_id;
    IF NOT FOUND THEN
        PERFORM bigi_s._no_model(export.model_id);
    END IF;
    own_format := CASE WHEN model.format = 'ifc' THEN 'ifc' WHEN model.schema_version = '3.0' THEN 'citygml3' ELSE 'citygml2' END;

    IF wanted IS NULL OR wanted NOT IN ('ifc', 'citygml', 'citygml2', 'citygml3', 'cityjson', 'cityjsonseq', 'bot', 'ifcowl') THEN
        RAISE invalid_parameter_value USING
            MESSAGE = format('%L is not an export format', export.format),
            HINT = format('This model is exported as %L.', own_format);
    ELSIF wanted NOT IN (own_format, model.format) THEN
        RAISE feature_not_supported USING
            MESSAGE = format('exporting a model of format %s as %s is not supported', own_format, wanted),
            HINT = format('Export it as %L.', own_format);
    ELSIF export.lod IS NOT NULL OR export.srid IS NOT NULL THEN
        RAISE feature_not_supported USING
            MESSAGE = 'exporting at one LoD or in another CRS is not supported',
            HINT = 'Leave out lod and srid to get the whole model in its own coordinates.';
    END IF;

    IF own_format = 'ifc' THEN
        RETURN QUERY SELECT string_to_table(E'ISO-10303-21;\nHEADER;\n' || model.header || E'ENDSEC;\nDATA;', E'\n');
        RETURN QUERY
            SELECT bigi_s._instance_line(i.step_id, i.class_id, i.attributes)
            FROM bigi_s._instance i WHERE i.model_id = model.id ORDER BY i.step_id;
        RETURN QUERY VALUES ('ENDSEC;'), ('END-ISO-10303-21;');
    ELSE
        RETURN QUERY SELECT string_to_table(model.header, E'\n');
        RETURN QUERY
            SELECT bigi_s._member_text(f.member_key, array_agg(f.key), array_agg(f.content))
            FROM bigi_s._feature f WHERE f.model_id = model.id GROUP BY f.member_key ORDER BY f.member_key;
        RETURN NEXT '</core:CityModel>';
    END IF;
END
$$;
COMMENT ON FUNCTION bigi_s.export IS 'A model as rows of whole lines, in order.';
