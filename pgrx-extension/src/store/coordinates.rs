//! What PostGIS knows of coordinate systems.

use bigi_engine::store::Coordinates;
use serde_bytes::{ByteBuf, Bytes};

use super::{Postgres, spi};

impl Coordinates for Postgres {
    fn expect_geometry(&self) {
        spi::read_first::<String>("SELECT postgis_lib_version()", &[]);
    }

    fn crs_definition(&self, srid: i32) -> Option<String> {
        let query = "SELECT srtext::text FROM spatial_ref_sys WHERE srid = $1";
        spi::look_up(query, &[srid.into()], |row| row.get(1)).pop()?
    }

    fn srid_named(&self, name: &str) -> Option<i32> {
        spi::read_first("SELECT bigi_s._srid_named($1)", &[name.into()])
    }

    fn transform(&self, ewkb: &Bytes, srid: i32) -> Option<ByteBuf> {
        let arguments = [(&**ewkb).into(), srid.into()];
        spi::look_up("SELECT bigi_s._try_transform($1, $2)", &arguments, |row| row.bytes(1))
            .pop()?
    }

    fn neighbour_srid(&self, model_id: i32, longitude: f64, latitude: f64) -> Option<i32> {
        let arguments = [model_id.into(), longitude.into(), latitude.into()];
        spi::read_first("SELECT bigi_s._neighbour_srid($1, $2, $3)", &arguments)
    }
}
