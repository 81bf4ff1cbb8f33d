-- A third schema over the same objects: rooms, tenants and leases for a facility manager.
-- It uses only public views, so it works for rooms from IFC and from CityGML alike.
--
--   psql -f sql/facility_management.sql

CREATE SCHEMA fm;

CREATE TABLE fm.tenant (
    id serial PRIMARY KEY,
    name text NOT NULL UNIQUE
);

-- room_id is an object id, which a new revision of the model keeps.
CREATE TABLE fm.lease (
    room_id bigint NOT NULL,
    tenant_id int NOT NULL REFERENCES fm.tenant,
    period daterange NOT NULL,
    monthly_rent_per_m2 numeric NOT NULL
);

CREATE VIEW fm.room AS
SELECT room.id, room.name, room.usage,
       coalesce(above.name, parent.name) AS building,
       CASE parent.feature_type WHEN 'Storey' THEN parent.name END AS storey,
       -- Seen from above, a closed body covers its plan twice: by its floor and by its ceiling.
       round((ST_Area(room.geom) / 2)::numeric, 2) AS area,
       cleaning.value_text AS cleaning_interval,
       room.geom
FROM citygml.room
LEFT JOIN citygml.city_object parent ON parent.id = room.parent_id
LEFT JOIN citygml.city_object above ON above.id = parent.parent_id AND parent.feature_type = 'Storey'
LEFT JOIN bigi_s.property cleaning
       ON cleaning.object_id = room.id AND cleaning.set_name = 'FM' AND cleaning.name = 'CleaningInterval';

-- What the facility manager changes goes into the model, where BIM and GIS users see it.
CREATE FUNCTION fm.write_room() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    IF (NEW.name, NEW.usage) IS DISTINCT FROM (OLD.name, OLD.usage) THEN
        UPDATE citygml.room SET name = NEW.name, usage = NEW.usage WHERE id = OLD.id;
    END IF;
    IF NEW.cleaning_interval IS DISTINCT FROM OLD.cleaning_interval THEN
        PERFORM citygml.updateroom(OLD.id, attributes =>
            jsonb_build_object('FM', jsonb_build_object('CleaningInterval', NEW.cleaning_interval))::text);
    END IF;
    RETURN NEW;
END
$$;

CREATE TRIGGER write INSTEAD OF UPDATE ON fm.room FOR EACH ROW EXECUTE FUNCTION fm.write_room();

CREATE VIEW fm.rent_roll AS
SELECT tenant.name AS tenant, room.building, count(*) AS rooms, sum(room.area) AS area,
       sum(room.area * lease.monthly_rent_per_m2) AS monthly_rent
FROM fm.lease JOIN fm.tenant ON tenant.id = lease.tenant_id JOIN fm.room ON room.id = lease.room_id
WHERE lease.period @> current_date
GROUP BY tenant.name, room.building;

CREATE VIEW fm.vacant_room AS
SELECT * FROM fm.room WHERE NOT EXISTS (SELECT FROM fm.lease WHERE room_id = room.id AND period @> current_date);
