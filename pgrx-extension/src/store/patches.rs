//! Writes the patches of a point cloud.

use bigi_context::patch::Patch;
use bigi_geometry::Bounds;

use super::{geometry::Surfaces, table::Table};

pub struct PatchWriter {
    model_id: i32,
    table: Table,
}

impl PatchWriter {
    pub fn new(model_id: i32) -> Self {
        Self {
            model_id,
            table: Table::new(c"_patch", "model_id point_count corners outline points"),
        }
    }

    pub fn write(&mut self, patch: Patch, srid: i32) {
        let Bounds { min, max } = patch.bounds;
        let corners = [min.coords.as_slice(), max.coords.as_slice()].concat();
        self.table.row(&[
            &self.model_id,
            &(patch.count() as i32),
            &corners,
            &Surfaces(&[patch.bounds.base()], srid),
            &patch.bytes,
        ]);
    }

    pub fn finish(mut self) {
        self.table.flush();
    }
}
