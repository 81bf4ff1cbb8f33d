//! The prefixes that a file has in force, and what its names are with ours.

use quick_xml::{
    events::BytesStart,
    name::{NamespaceError, NamespaceResolver},
};
use rustc_hash::FxHashMap;

/// Real files have a few hundred names.
const MAX_KNOWN_NAMES: usize = 4096;

#[derive(Default)]
pub(super) struct Scopes {
    pub resolver: NamespaceResolver,
    /// For each open element, whether it may have declared a prefix.
    open: Vec<bool>,
    /// Of attributes, and of elements. They hold until the prefixes change.
    known: [FxHashMap<Vec<u8>, String>; 2],
}

impl Scopes {
    pub fn enter(&mut self, tag: &BytesStart) -> Result<(), NamespaceError> {
        let declares = tag.attributes_raw().windows(5).any(|word| word == b"xmlns");
        self.open.push(declares);
        if declares {
            self.known = Default::default();
            self.resolver.push(tag)?;
        }
        Ok(())
    }

    pub fn leave(&mut self) {
        if self.open.pop() == Some(true) {
            self.known = Default::default();
            self.resolver.pop();
        }
    }

    pub fn recall(&self, theirs: &[u8], is_element: bool) -> Option<String> {
        self.known[usize::from(is_element)].get(theirs).cloned()
    }

    pub fn remember(&mut self, theirs: &[u8], is_element: bool, ours: &str) {
        let known = &mut self.known[usize::from(is_element)];
        if known.len() < MAX_KNOWN_NAMES {
            known.insert(theirs.to_vec(), ours.to_owned());
        }
    }
}
