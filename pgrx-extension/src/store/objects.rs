//! The derived rows, as far as deriving them again needs them.

use bigi_engine::{
    rows::Place,
    store::{
        Cursor, ObjectRow, ObjectScope, Objects, PlanOwners, PlanRow, StoredFinding, StoredValue,
    },
};

use super::{
    Postgres, cursors,
    properties::{VALUES, stored_value},
    relation::{item_pointer, place},
    spi,
};

const SELECT: &str = "SELECT source_key, slot, id, xmin::text || ctid::text, digest, name, description, feature_type = 'Building',
    body_digest, body_sample, body_plan, shell, fabric FROM bigi_s._object";

fn object(row: &spi::Row) -> ObjectRow {
    ObjectRow {
        source_key: row.value(1),
        slot: row.value(2),
        id: row.value(3),
        version: row.value(4),
        digest: row.value(5),
        name: row.get(6),
        description: row.get(7),
        is_building: row.value(8),
        body_digest: row.get(9),
        body_sample: row.get(10),
        body_plan: row.bytes(11),
        shell: row.bytes(12),
        fabric: row.bytes(13),
    }
}

impl Objects for Postgres {
    fn ids_by_key(&self, model_id: i32) -> Cursor<(i64, i32, i64)> {
        let query = "SELECT source_key, slot, id FROM bigi_s._object WHERE model_id = $1";
        cursors::open(query, &[model_id.into()], |row| (row.value(1), row.value(2), row.value(3)))
    }

    fn ids_by_gml_id(&self, model_id: i32) -> Cursor<(String, i64)> {
        let query =
            "SELECT gml_id, id FROM bigi_s._object WHERE model_id = $1 AND gml_id IS NOT NULL";
        cursors::open(query, &[model_id.into()], |row| (row.value(1), row.value(2)))
    }

    fn fresh_object_ids(&self, count: i64) -> Vec<i64> {
        let query = "SELECT array_agg(id ORDER BY id DESC) FROM (SELECT nextval('bigi_s._object_id_seq') FROM generate_series(1, $1)) fresh (id)";
        spi::first(query, &[count.into()]).unwrap_or_default()
    }

    fn objects(&self, model_id: i32, scope: ObjectScope) -> Cursor<ObjectRow> {
        let ObjectScope::Members(members) = scope else {
            return cursors::open(
                &format!("{SELECT} WHERE model_id = $1"),
                &[model_id.into()],
                object,
            );
        };
        let query = format!("WITH RECURSIVE inside (own_id) AS (
            SELECT id FROM bigi_s._object WHERE model_id = $1 AND member_key = ANY ($2) AND parent_id IS NULL
            UNION ALL
            SELECT id FROM inside, LATERAL (SELECT id FROM bigi_s._object WHERE parent_id = own_id OFFSET 0) child)
            SELECT o.* FROM inside, LATERAL ({SELECT} WHERE id = own_id OFFSET 0) o");
        cursors::open(&query, &[model_id.into(), members.into()], object)
    }

    fn objects_of_instances(
        &self,
        model_id: i32,
        keys: Vec<i64>,
        whole: Vec<i64>,
    ) -> Vec<ObjectRow> {
        let query = format!(
            "SELECT o.* FROM unnest((SELECT $2)) wanted, LATERAL ({SELECT} WHERE model_id = $1 AND source_key = wanted
                AND slot <= CASE WHEN wanted = ANY ($3) THEN {} ELSE 0 END OFFSET 0) o",
            i32::MAX
        );
        spi::rows(&query, &[model_id.into(), keys.into(), whole.into()], object)
    }

    fn lock_objects(&self, ids: Vec<i64>) -> Vec<(i64, String, Place)> {
        let query = "SELECT id, xmin::text || ctid::text, ctid FROM bigi_s._object WHERE id = ANY ((SELECT $1)::bigint[]) ORDER BY id FOR UPDATE";
        spi::rows(query, &[ids.into()], |row| (row.value(1), row.value(2), place(row.value(3))))
    }

    fn clear_objects(&self, ids: Vec<i64>, gone: Vec<i64>) {
        spi::run("SELECT bigi_s._clear_objects($1, $2)", &[ids.into(), gone.into()]);
    }

    fn plans(&self, model_id: i32, container: i64, owners: PlanOwners) -> Vec<PlanRow> {
        let condition = match owners {
            PlanOwners::Rooms => "body_plan IS NOT NULL AND class = 'IfcSpace'",
            PlanOwners::All => "body_plan IS NOT NULL OR is_outlined",
        };
        let query = format!("WITH RECURSIVE inside AS (
                SELECT id, source_key, body_plan, false AS is_outlined, class FROM bigi_s._object WHERE model_id = $1 AND source_key = $2 AND slot = 0
                UNION ALL
                SELECT child.* FROM inside, LATERAL (
                    SELECT id, source_key, body_plan, role = 'derived' OR shell IS NOT NULL, class FROM bigi_s._object WHERE parent_id = inside.id AND slot = 0 OFFSET 0) child)
            SELECT source_key, body_plan, is_outlined, class = 'IfcSpace' FROM inside WHERE {condition} ORDER BY 1");
        spi::rows(&query, &[model_id.into(), container.into()], |row| PlanRow {
            source_key: row.value(1),
            plan: row.bytes(2),
            is_outlined: row.value(3),
            is_room: row.value(4),
        })
    }

    fn missing_children(
        &self,
        model_id: i32,
        members: Option<Vec<i64>>,
    ) -> Vec<(i64, String, String)> {
        let query = "SELECT * FROM bigi_s._missing_children($1, $2)";
        spi::rows(query, &[model_id.into(), members.into()], |row| {
            (row.value(1), row.value(2), row.value(3))
        })
    }

    fn property_lists(&self, object_ids: Vec<i64>) -> (Vec<(i64, Vec<i64>)>, Vec<StoredValue>) {
        let query = "SELECT object_id, value_ids FROM bigi_s._property_list WHERE object_id = ANY ((SELECT $1)::bigint[])";
        let lists: Vec<(i64, Vec<i64>)> =
            spi::rows(query, &[object_ids.into()], |row| (row.value(1), row.value(2)));
        let ids = lists.iter().flat_map(|(_, ids)| ids).copied().collect();
        let mut values = Vec::new();
        VALUES.latest(None, ids, |row| values.push(stored_value(row)));
        (lists, values)
    }

    fn update_property_list(&self, object_id: i64, value_ids: Vec<i64>) {
        let update = "UPDATE bigi_s._property_list SET value_ids = $2 WHERE object_id = $1";
        spi::run(update, &[object_id.into(), value_ids.into()]);
    }

    fn delete_property_lists(&self, object_ids: Vec<i64>) {
        spi::run(
            "DELETE FROM bigi_s._property_list WHERE object_id = ANY ($1)",
            &[object_ids.into()],
        );
    }

    fn fresh_value_ids(&self) -> i64 {
        spi::first("SELECT nextval('bigi_s._property_value_seq')", &[]).unwrap_or(0)
    }

    fn overwrite_unshared_value(&self, value: StoredValue) -> bool {
        let StoredValue { id, set_name, name, text, number, unit } = value;
        let update = "UPDATE bigi_s._property_value SET (set_name, name, value_text, value_number, unit) = ($2, $3, $4, $5, $6)
            WHERE id = $1 AND NOT (SELECT bigi_s._is_shared_value($1)) RETURNING true";
        let arguments =
            [id.into(), set_name.into(), name.into(), text.into(), number.into(), unit.into()];
        spi::first(update, &arguments) == Some(true)
    }

    fn delete_unused_values(&self, ids: Vec<i64>) {
        spi::run("SELECT bigi_s._delete_unused_values($1)", &[ids.into()]);
    }

    fn derived_findings(&self, model_id: i32, codes: Option<Vec<&str>>) -> Vec<StoredFinding> {
        let query = "SELECT ctid, code, owner, ref, message FROM bigi_s._finding
            WHERE model_id = $1 AND is_derived AND coalesce(code = ANY ((SELECT $2)::text[]), true)";
        spi::rows(query, &[model_id.into(), codes.into()], |row| StoredFinding {
            place: place(row.value(1)),
            code: row.value(2),
            owner: row.get(3),
            reference: row.get(4),
            message: row.value(5),
        })
    }

    fn has_finding(&self, model_id: i32, codes: Vec<&str>) -> bool {
        let query =
            "SELECT EXISTS (SELECT FROM bigi_s._finding WHERE model_id = $1 AND code = ANY ($2))";
        spi::first(query, &[model_id.into(), codes.into()]) == Some(true)
    }

    fn delete_findings(&self, places: Vec<Place>) {
        let pointers: Vec<_> = places.into_iter().map(item_pointer).collect();
        spi::run("DELETE FROM bigi_s._finding WHERE ctid = ANY ($1)", &[pointers.into()]);
    }
}
