-- What the placing of a model asks of PostGIS.

-- NULL where PROJ cannot do it, so that the caller can try another reading or say why.
CREATE FUNCTION bigi_s._try_transform(ewkb bytea, srid int) RETURNS bytea
LANGUAGE plpgsql STRICT STABLE SET search_path FROM CURRENT AS $$
BEGIN
    RETURN ST_AsEWKB(ST_Transform(ST_GeomFromEWKB(ewkb), srid));
EXCEPTION WHEN internal_error THEN
    RETURN NULL;
END
$$;

CREATE FUNCTION bigi_s._neighbour_srid(model int, x float8, y float8) RETURNS int
LANGUAGE sql STABLE
RETURN (
    SELECT srid
    FROM bigi_s._model, ST_Distance(ST_Point(longitude, latitude)::geography, ST_Point(x, y)::geography) AS distance
    WHERE id <> model AND srid <> 0 AND distance <= 100e3
    ORDER BY distance, id LIMIT 1
);

-- Finds a CRS by its name, whatever the letter case and punctuation.
CREATE FUNCTION bigi_s._srid_named(name text) RETURNS int
LANGUAGE sql STABLE
RETURN (
    SELECT min(srid) FROM spatial_ref_sys
    WHERE regexp_replace(upper(split_part(srtext, '"', 2)), '[^A-Z0-9+]', '', 'g')
        = nullif(regexp_replace(upper(name), '[^A-Z0-9+]', '', 'g'), '')
);
