//! How the derived rows follow an edit.

use bigi_convert::{Key, ifc::ShellPolicy};

#[derive(Clone, Copy)]
pub struct FollowOptions {
    pub shells: ShellPolicy,
    /// The id that a new object is to get.
    pub new_id: Option<(Key, i64)>,
}

impl Default for FollowOptions {
    fn default() -> Self {
        Self { shells: ShellPolicy::PutOff, new_id: None }
    }
}
