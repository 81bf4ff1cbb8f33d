//! What a derivation starts from: what an earlier one left, and the means to make the rest.

use std::time::Duration;

use bigi_geometry::{Point, Polygon};
use bigi_ifc::{
    InstanceId,
    mesh::{Concession, Meshing},
};
use rustc_hash::{FxHashMap, FxHashSet};

/// What the rest of a model needs from a body, so that it need not be meshed again.
#[derive(Debug, Clone, PartialEq)]
pub struct Meshed {
    pub digest: u64,
    /// The centre of its box; none if it could not be meshed.
    pub sample: Option<Point>,
    /// Kept only where it is part of an outline.
    pub plan: Option<Vec<Polygon>>,
}

pub type MeshCache = FxHashMap<InstanceId, Meshed>;

/// What an earlier derivation left.
#[derive(Default)]
pub struct Known {
    pub meshes: MeshCache,
    /// By building, as [`crate::Object::shell`] has it.
    pub shells: FxHashMap<InstanceId, Vec<u8>>,
    /// By building or storey, as [`crate::Object::fabric`] has it.
    pub fabrics: FxHashMap<InstanceId, Vec<Polygon>>,
    /// Whether a shell stays as it is although its elements have changed.
    pub puts_off_shells: bool,
    pub concessions: Concessions,
}

/// The bodies and shells that ran out of time. Each is not tried again until it changes,
/// so that the result does not depend on how busy the machine is.
#[derive(Default)]
pub struct Concessions {
    pub(super) products: FxHashMap<InstanceId, Concession>,
    /// The buildings without a shell, as findings name them.
    pub(super) buildings: FxHashSet<String>,
}

impl Concessions {
    pub(super) const SHELL_CODE: &str = "shell_left_out";
    /// The findings that record them.
    pub const CODES: [&str; 3] =
        [Concession::UNCUT_CODE, Concession::LEFT_OUT_CODE, Self::SHELL_CODE];

    /// Takes note of a stored finding.
    pub fn add(&mut self, code: &str, owner: Option<InstanceId>, reference: Option<String>) {
        self.products.extend(owner.zip(Concession::reported_by(code)));
        self.buildings.extend(reference.filter(|_| code == Self::SHELL_CODE));
    }
}

/// The means to make bodies and shells.
#[derive(Clone, Copy)]
pub struct GeometryTools<'a> {
    pub meshing: Meshing<'a>,
    /// The time for one building's shell.
    pub shell_budget: Duration,
    /// Is told how many shells are done, and how many there are.
    pub shell_progress: &'a (dyn Fn(usize, usize) + Sync),
}
