-- A clash check between two disciplines: the elements of one model that cut into those of another.
--
--   psql -v first=architecture.ifc -v second=services.ifc -f sql/clashes.sql
--
-- Optional: -v tolerance=0.025, the depth in metres up to which a cut is let pass.

\set ON_ERROR_STOP on
\if :{?tolerance} \else \set tolerance 0.01 \endif

WITH element AS (
    -- Rooms and openings are not matter.
    SELECT g.id, model.name AS model
    FROM ifc.geometry g JOIN ifc.element USING (model_id, step_id) JOIN bigi_s.model ON model.id = g.model_id
    WHERE model.name IN (:'first', :'second') AND g.id IN (SELECT id FROM citygml.city_object)
)
SELECT kind AS clash, a.class, a.name, a.source_id, b.class, b.name, b.source_id
FROM unnest('{overlaps, contains, within}'::text[]) kind,
     bigi_s.pairs(
         kind,
         ARRAY(SELECT id FROM element WHERE model = :'first'),
         ARRAY(SELECT id FROM element WHERE model = :'second'),
         :'tolerance')
JOIN bigi_s.object a ON a.id = left_id
JOIN bigi_s.object b ON b.id = right_id
ORDER BY a.name, b.name, kind;
