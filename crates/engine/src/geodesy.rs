//! Coordinate systems, as a store knows them.

use bigi_geometry::ewkb;
use bigi_georef::Geodesy;
use serde_bytes::Bytes;

use crate::store::Store;

pub struct StoreGeodesy<'a> {
    store: &'a dyn Store,
    /// The model that is being placed, which is not its own neighbour.
    model_id: i32,
}

impl<'a> StoreGeodesy<'a> {
    pub fn for_model(store: &'a dyn Store, model_id: i32) -> Self {
        Self { store, model_id }
    }
}

impl Geodesy for StoreGeodesy<'_> {
    fn definition(&self, srid: i32) -> Option<String> {
        self.store.crs_definition(srid)
    }

    fn srid_named(&self, name: &str) -> Option<i32> {
        self.store.srid_named(&name.replace('\0', " "))
    }

    fn transform(&self, positions: &[[f64; 2]], from: i32, to: i32) -> Option<Vec<[f64; 2]>> {
        let moved = self.store.transform(Bytes::new(&ewkb::positions(positions, from)), to)?;
        ewkb::read_positions(&moved)
            .filter(|moved| moved.as_flattened().iter().all(|number| number.is_finite()))
    }

    fn neighbour_srid(&self, [longitude, latitude]: [f64; 2]) -> Option<i32> {
        self.store.neighbour_srid(self.model_id, longitude, latitude)
    }
}
