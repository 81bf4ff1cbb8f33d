-- Linked data: BOT topology and ifcOWL, with GeoSPARQL geometry and the links.

CREATE FUNCTION bigi_s._iri(base text, model_name text, local text) RETURNS text
LANGUAGE c STRICT IMMUTABLE PARALLEL SAFE AS 'MODULE_PATHNAME', 'iri_wrapper';

CREATE FUNCTION bigi_s._ifc_axes(model_id int) RETURNS TABLE (source_key bigint, ewkb bytea)
LANGUAGE c STRICT STABLE PARALLEL UNSAFE SET search_path FROM CURRENT AS 'MODULE_PATHNAME', 'ifc_axes_wrapper';

CREATE FUNCTION bigi_s._ifcowl(model_id int, base text) RETURNS SETOF text
LANGUAGE c STRICT STABLE PARALLEL UNSAFE SET search_path FROM CURRENT AS 'MODULE_PATHNAME', 'ifcowl_wrapper';

-- The objects that are in the graph. What is derived from an IFC building is not.
-- It has the columns that _object had in release 0.1.0, since an update cannot take one from a view.
CREATE VIEW bigi_s._resource AS
SELECT o.id, o.source_key, o.parent_id, o.city_parent_id, o.member_key, o.container_id, o.ifc_class_id, o.has_body, o.global_id,
       o.digest, o.body_digest, o.body_sample, o.body_plan, o.shell, o.fabric, o.model_id, o.slot, o.guid, o.source_id, o.gml_id,
       o.class, o.feature_type, o.name, o.description, o.type_name, o.fields, o.extra, o.lod, o.role, o.geom, o.footprint,
       m.name AS model_name, coalesce(o.gml_id, 'feature_' || o.source_key) AS local_name, CASE
    WHEN o.class = 'IfcSite' THEN 'bot:Site'
    WHEN o.feature_type IN ('Building', 'BuildingPart') THEN 'bot:Building'
    WHEN o.feature_type = 'Storey' THEN 'bot:Storey'
    WHEN o.feature_type IN ('BuildingRoom', 'BridgeRoom', 'HollowSpace') THEN 'bot:Space'
    WHEN o.feature_type IN ('Bridge', 'BridgePart', 'Tunnel', 'TunnelPart', 'Road', 'Railway', 'Section', 'BuildingUnit', 'CityObjectGroup')
        OR o.class IN ('IfcFacility', 'IfcMarineFacility') THEN 'bot:Zone'
    WHEN o.feature_type IS NOT NULL THEN 'bot:Element'
    ELSE 'geo:Feature' END AS bot_class
FROM bigi_s._object o JOIN bigi_s._model m ON m.id = o.model_id
WHERE o.slot = 0 AND o.feature_type IS DISTINCT FROM 'Address' AND (m.format <> 'ifc' OR o.feature_type IS NOT NULL OR o.class = 'IfcSite');

-- Longitude and latitude; for a model that is not on the map, its own metres under a CRS of its own.
CREATE FUNCTION bigi_s._wkt_literal(geom geometry, base text, model_name text) RETURNS text LANGUAGE sql STABLE
RETURN '"' || CASE ST_SRID(geom)
    WHEN 0 THEN bigi_s._iri(base, model_name, '_crs') || ' ' || ST_AsText(ST_Force2D(geom), 4)
    ELSE ST_AsText(ST_Force2D(bigi_s._in_crs(geom, 4326)), 9) END || '"^^geo:wktLiteral';

-- The middle line of a straight wall's plan.
CREATE FUNCTION bigi_s._middle_line(plan geometry) RETURNS geometry LANGUAGE sql IMMUTABLE
RETURN (
    SELECT ST_MakeLine(ST_Centroid(side.geom))
    FROM ST_GeometryN(ST_GeomFromEWKB(bigi_s._oriented_box(ST_AsEWKB(plan), 0)), 1) box, LATERAL (
        SELECT geom FROM ST_DumpSegments(box) ORDER BY round(ST_Length(geom)::numeric, 4), path[2] % 2, path LIMIT 2
    ) side
    WHERE ST_Area(plan) > 0.7 * ST_Area(box) OR ST_Area(box) < 0.01 * ST_Perimeter(box)
);

CREATE FUNCTION bigi_s._geometry_triples(model int, base text) RETURNS SETOF text LANGUAGE sql STABLE
BEGIN ATOMIC
    WITH resource AS MATERIALIZED (
        SELECT r.id, r.source_key, r.model_name, r.local_name, r.bot_class, r.class, p.plan
        FROM bigi_s._resource r
        LEFT JOIN bigi_s._plans(ARRAY(SELECT id FROM bigi_s._resource WHERE model_id = model AND (class <> 'IfcSite' OR has_body))) p USING (id)
        WHERE r.model_id = model
    )
    SELECT format('%s geo:hasGeometry %s%s .%s%2$s a geo:Geometry, bigi:%5$s ; geo:asWKT %6$s .',
        bigi_s._iri(base, model_name, local_name), node, CASE WHEN is_default THEN ' ; geo:hasDefaultGeometry ' || node END, E'\n', kind, wkt)
    FROM resource r LEFT JOIN bigi_s._ifc_axes(model) axis USING (source_key),
        LATERAL (VALUES
            ('Footprint', r.plan, bot_class <> 'bot:Site'),
            (CASE bot_class WHEN 'bot:Site' THEN 'Origin' ELSE 'Axis' END, coalesce(
                ST_GeometryN(ST_GeomFromEWKB(axis.ewkb), 1),
                CASE WHEN r.class ~ '^IfcWall|WallSurface$' THEN bigi_s._middle_line(r.plan) END), bot_class = 'bot:Site')
        ) shape (kind, geom, is_default),
        bigi_s._iri(base, model_name, local_name || '_' || lower(kind)) node, bigi_s._wkt_literal(geom, base, model_name) wkt
    WHERE NOT ST_IsEmpty(geom) AND wkt IS NOT NULL
    ORDER BY r.source_key, kind;
END;

CREATE FUNCTION bigi_s._link_triples(model int, base text) RETURNS SETOF text LANGUAGE sql STABLE
BEGIN ATOMIC
    WITH ends AS (
        SELECT r.link_id, r.position, m.name, bigi_s._iri(base, m.name, coalesce(o.gml_id, r.source_id, '')) AS iri
        FROM bigi_s.relatum r JOIN bigi_s._model m ON m.id = r.model_id LEFT JOIN bigi_s._object o ON o.id = r.object_id
        WHERE r.link_id IN (SELECT link_id FROM bigi_s._relatum WHERE model_id = model)
    )
    SELECT format('%s %s .', a.iri, CASE
        WHEN l.kind = 'geometrical' THEN format('bigi:hasRegion [ a geo:Geometry ; bigi:of %s ; geo:asWKT %s%s%s ]', b.iri,
            bigi_s._wkt_literal(l.footprint, base, b.name), ' ; bigi:minHeight ' || l.min_z, ' ; bigi:maxHeight ' || l.max_z)
        WHEN l.predicate IN ('covers', 'coveredBy') THEN format('geo:ehC%s %s', substr(l.predicate, 2), b.iri)
        WHEN l.kind = 'topological' THEN format('geo:sf%s %s', initcap(l.predicate), b.iri)
        WHEN l.predicate = 'partOf' THEN 'dcterms:isPartOf ' || b.iri
        WHEN l.predicate = 'hasPart' THEN 'dcterms:hasPart ' || b.iri
        WHEN l.kind = 'mereological' THEN format('bigi:%s %s', l.predicate, b.iri)
        WHEN l.kind = 'geospatial' THEN 'bigi:isPlacedIn ' || b.iri
        ELSE 'dcterms:relation ' || b.iri END)
    FROM bigi_s._link l JOIN ends a ON a.link_id = l.id AND a.position = 1 JOIN ends b ON b.link_id = l.id AND b.position > 1
    UNION
    SELECT format('%s owl:sameAs %s .', bigi_s._iri(base, a.model_name, a.local_name), bigi_s._iri(base, b.model_name, b.local_name))
    FROM bigi_s._twin t JOIN bigi_s._resource a ON a.id = t.ifc_id JOIN bigi_s._resource b ON b.id = t.city_id
    WHERE model IN (a.model_id, b.model_id)
    ORDER BY 1;
END;

CREATE FUNCTION bigi_s._bot_triples(model int, base text) RETURNS SETOF text LANGUAGE sql STABLE
BEGIN ATOMIC
    WITH resource AS MATERIALIZED (
        SELECT id, source_key, parent_id, city_parent_id, gml_id, source_id, class, name, feature_type, bot_class, has_body,
               bigi_s._iri(base, model_name, local_name) AS iri
        FROM bigi_s._resource WHERE model_id = model
        UNION ALL
        -- A model without sites is one itself.
        SELECT 0, 0, NULL, NULL, NULL, NULL, 'CityModel', name, NULL, 'bot:Site', false, bigi_s._iri(base, name, '')
        FROM bigi_s._model WHERE id = model AND format IN ('ifc', 'citygml', 'cityjson')
          AND NOT EXISTS (SELECT FROM bigi_s._object WHERE model_id = model AND class = 'IfcSite')
    ), part (whole_id, id, is_boundary) AS (
        SELECT coalesce(above.id, 0), r.id, false FROM resource r LEFT JOIN resource above ON above.id = r.parent_id WHERE r.id <> 0
        UNION
        SELECT s.id, d.id, false FROM resource s, bigi_s.descendants(s.id) d
        WHERE s.bot_class = 'bot:Storey' AND d.id IN (SELECT id FROM resource WHERE bot_class = 'bot:Space')
        UNION SELECT city_parent_id, id, false FROM resource
        UNION SELECT l.object_id, r.id, false FROM bigi_s._linked_child l JOIN resource r USING (gml_id) WHERE l.model_id = model
        UNION
        SELECT space.id, element.id, true FROM ifc.relspaceboundary b
        JOIN resource space ON space.source_key::text = b.relatingspace::text JOIN resource element ON element.source_key = b.relatedbuildingelement
        WHERE b.model_id = model
    )
    SELECT line FROM (
        SELECT source_key, format('%s a %s ; bigi:class %s%s%s .', iri, concat_ws(', ', nullif(bot_class, 'geo:Feature'), 'geo:Feature'),
            to_json(class), ' ; rdfs:label ' || to_json(name), ' ; dcterms:identifier ' || to_json(source_id))
        FROM resource
        UNION
        SELECT whole.source_key, format('%s bot:%s %s .', whole.iri, CASE
            WHEN whole.bot_class = 'bot:Element' THEN 'hasSubElement'
            WHEN is_boundary OR whole.bot_class = 'bot:Space' AND r.feature_type LIKE '%Surface' THEN 'adjacentElement'
            WHEN r.bot_class = 'bot:Element' THEN 'containsElement'
            WHEN r.bot_class IN ('bot:Building', 'bot:Storey', 'bot:Space') THEN 'has' || substr(r.bot_class, 5)
            ELSE 'containsZone' END, r.iri)
        FROM part JOIN resource whole ON whole.id = part.whole_id JOIN resource r ON r.id = part.id
        WHERE whole.bot_class <> 'bot:Element' OR r.bot_class = 'bot:Element'
        UNION
        SELECT 0, format('%s geo:hasGeometry %s ; geo:hasDefaultGeometry %2$s . %2$s a geo:Geometry, bigi:Origin ; geo:asWKT "POINT(%3$s %4$s)"^^geo:wktLiteral .',
            bigi_s._iri(base, name, ''), bigi_s._iri(base, name, '_origin'), round(longitude::numeric, 9), round(latitude::numeric, 9))
        FROM bigi_s._model WHERE id = model AND EXISTS (SELECT FROM resource WHERE resource.id = 0) AND longitude IS NOT NULL
    ) triples (key, line)
    ORDER BY key, line COLLATE "C";
END;

CREATE FUNCTION bigi_s._turtle(model int, format text, base text) RETURNS SETOF text
LANGUAGE plpgsql STABLE SET search_path FROM CURRENT SET jit = off AS $$
BEGIN
    base := coalesce(base, 'http://example.org/models/');
    IF base !~ '^[A-Za-z][A-Za-z0-9+.-]*:([^[:space:][:cntrl:]<>"{}|^`\\]*[/#:])?$' THEN
        RAISE invalid_parameter_value USING
            MESSAGE = 'base_iri must be an absolute IRI that ends in /, # or :', HINT = 'For example: https://example.org/models/';
    END IF;
    RETURN QUERY SELECT '@prefix ' || prefix || ' .' FROM unnest(ARRAY[
        'bot: <https://w3id.org/bot#>', 'geo: <http://www.opengis.net/ont/geosparql#>', 'rdfs: <http://www.w3.org/2000/01/rdf-schema#>',
        'owl: <http://www.w3.org/2002/07/owl#>', 'dcterms: <http://purl.org/dc/terms/>', 'bigi: <urn:bigi-s:terms:>']) prefix;
    IF format = 'bot' THEN
        RETURN QUERY SELECT bigi_s._bot_triples(model, base);
    ELSE
        RETURN QUERY SELECT bigi_s._ifcowl(model, base);
    END IF;
    RETURN QUERY SELECT string_to_table(lines, E'\n') FROM bigi_s._geometry_triples(model, base) lines;
    RETURN QUERY SELECT bigi_s._link_triples(model, base);
END
$$;
