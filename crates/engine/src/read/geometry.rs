//! Reads an IFC model's stored bodies and plans, in its own coordinates.

use bigi_convert::ifc::{Known, StoredGeometry, StoredPlan, mesh_again, snap};
use bigi_geometry::{Point, ewkb, vertices_mut};
use bigi_ifc::{
    InstanceId,
    excerpt::Ids,
    mesh::{Bodies, Meshing},
};
use bigi_report::Result;

use super::excerpts::StoredInstances;
use crate::{model::StoredModel, store::PlanRow};

/// Bounds the size of one answer from the store.
const BODIES_AT_ONCE: usize = 256;

impl StoredGeometry for StoredModel<'_> {
    fn bodies(&self, products: &Ids) -> Result<Bodies> {
        let mut bodies = Bodies::default();
        for keys in Vec::from_iter(products.iter().copied()).chunks(BODIES_AT_ONCE) {
            for (key, body) in self.store().product_bodies(self.id, keys.to_vec()) {
                bodies.insert(key, ewkb::read_multi_polygon(&body).unwrap_or_default().0);
            }
        }
        if !bodies.is_empty() {
            let points = bodies.values_mut().flat_map(|faces| vertices_mut(faces));
            self.placement().undo(points, &self.geodesy())?;
        }
        Ok(bodies)
    }

    fn exact_bodies(&self, products: &Ids, known: &Known, meshing: Meshing) -> Result<Bodies> {
        let placement = self.placement();
        if placement.source_srid == placement.srid || products.is_empty() {
            let mut bodies = self.bodies(products)?;
            bodies.values_mut().for_each(|faces| snap(faces));
            return Ok(bodies);
        }
        // A reprojection and its reverse may be millimetres apart.
        let instances = StoredInstances::of(self);
        let mut excerpt = instances.begin().excerpt;
        excerpt.fetch_basics()?;
        excerpt.fetch_ancestors(products)?;
        excerpt.fetch_details(&Ids::default(), products)?;
        mesh_again(&excerpt.sorted(), products, known, meshing)
    }

    fn plans_in(&self, container: InstanceId) -> Vec<StoredPlan> {
        let plan = |row: PlanRow| {
            let (polygons, _) = ewkb::read_multi_polygon(&row.plan)?;
            Some(StoredPlan { product: row.source_key, class: row.class, polygons })
        };
        self.store().plans(self.id, container).into_iter().filter_map(plan).collect()
    }

    fn some_samples(&self, left_out: &Ids) -> Vec<Point> {
        let samples = self.store().some_samples(self.id, left_out.iter().copied().collect());
        samples.iter().map(|coordinates| Point::from_slice(coordinates)).collect()
    }
}
