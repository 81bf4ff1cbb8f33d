-- A digest of each derived row, under a name that a person can look up.
CREATE FUNCTION bigi_s._digests(model int) RETURNS TABLE (subject text, digest text) LANGUAGE sql STABLE
BEGIN ATOMIC
    SELECT subject, encode(sha256(convert_to(content, 'UTF8')), 'base64') FROM (
        SELECT 'the placement', (srid, source_srid, georeference)::text FROM bigi_s._model WHERE id = model
        UNION ALL
        SELECT 'object ' || id, (to_jsonb(o) - '{digest, body_digest, geom, footprint}'::text[], o.geom, o.footprint)::text
        FROM bigi_s._object o WHERE model_id = model
        UNION ALL
        SELECT 'a geometry of object ' || object_id, (lod, is_form, role, surfaces, curves, points)::text
        FROM bigi_s._geometry WHERE model_id = model
        UNION ALL
        SELECT 'property ' || name || ' of object ' || object_id, p::text FROM bigi_s._property p WHERE model_id = model
        UNION ALL
        SELECT 'a material of object ' || object_id, m::text FROM bigi_s._material m WHERE model_id = model
        UNION ALL
        SELECT 'a link of object ' || object_id, gml_id FROM bigi_s._linked_child WHERE model_id = model
        UNION ALL
        SELECT 'finding ' || code, f::text FROM bigi_s._finding f WHERE model_id = model
    ) derived (subject, content);
END;

CREATE FUNCTION bigi_s.verify(model_id int) RETURNS SETOF text
LANGUAGE plpgsql VOLATILE PARALLEL UNSAFE SET search_path FROM CURRENT AS $$
DECLARE
    subjects text[];
    digests text[];
    differences text[];
BEGIN
    BEGIN
        PERFORM FROM bigi_s._model WHERE id = model_id FOR UPDATE;
        IF NOT FOUND THEN
            PERFORM bigi_s._no_model(model_id);
        END IF;
        SELECT array_agg(subject), array_agg(digest) INTO subjects, digests FROM bigi_s._digests(model_id);
        PERFORM bigi_s._rebuild(model_id);
        SELECT array_agg(DISTINCT subject || ' differs from what the source gives') INTO differences
        FROM (
            SELECT subject FROM (
                SELECT *, 1 FROM unnest(subjects, digests)
                UNION ALL
                SELECT *, -1 FROM bigi_s._digests(model_id)
            ) both_sides (subject, digest, side)
            GROUP BY subject, digest HAVING sum(side) <> 0
        ) unmatched;
        RAISE SQLSTATE 'BG001';
    EXCEPTION WHEN SQLSTATE 'BG001' THEN
        -- The error has undone the rebuild; the variables keep their values.
        RETURN QUERY SELECT unnest(differences);
    END;
END
$$;
COMMENT ON FUNCTION bigi_s.verify IS 'Derives everything again, changes nothing, and lists the differences.';
