use bigi_geometry::ewkb;
use bigi_georef::Geodesy;

use crate::{backend, store::spi};

/// What the database knows of coordinate systems, and of the models around one.
pub struct PostGis {
    model_id: i32,
}

impl PostGis {
    /// For work that places no model.
    pub const ALONE: Self = Self { model_id: 0 };

    pub fn for_model(model_id: i32) -> Self {
        Self { model_id }
    }
}

impl Geodesy for PostGis {
    fn definition(&self, srid: i32) -> Option<String> {
        backend::call(move || {
            spi::read_first(
                "SELECT srtext::text FROM spatial_ref_sys WHERE srid = $1",
                &[srid.into()],
            )
        })
    }

    fn srid_named(&self, name: &str) -> Option<i32> {
        let name = name.replace('\0', " ");
        backend::call(|| spi::read_first("SELECT bigi_s._srid_named($1)", &[name.into()]))
    }

    fn transform(&self, positions: &[[f64; 2]], from: i32, to: i32) -> Option<Vec<[f64; 2]>> {
        let line = ewkb::positions(positions, from);
        let query = move || {
            spi::read_first::<Vec<u8>>(
                "SELECT bigi_s._try_transform($1, $2)",
                &[line.into(), to.into()],
            )
        };
        let moved = backend::call(|| spi::with_scratch_memory(query))?;
        ewkb::read_positions(&moved)
            .filter(|moved| moved.as_flattened().iter().all(|number| number.is_finite()))
    }

    fn neighbour_srid(&self, [longitude, latitude]: [f64; 2]) -> Option<i32> {
        let model_id = self.model_id;
        backend::call(move || {
            spi::read_first(
                "SELECT bigi_s._neighbour_srid($1, $2, $3)",
                &[model_id.into(), longitude.into(), latitude.into()],
            )
        })
    }
}
