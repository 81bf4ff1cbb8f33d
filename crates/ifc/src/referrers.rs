//! An index from each instance to those that refer to it, packed by blocks of instance numbers.
//!
//! An entry is the target's place in its block as one byte, then the step from the entry before
//! to this one's referrer as a zigzag varint. Entries are only ever added, so some may be outdated.

use rustc_hash::FxHashMap;

use crate::{InstanceId, schema::Class, step::Value};

pub fn block_of(id: InstanceId) -> i64 {
    id >> u8::BITS
}

#[derive(Default)]
pub struct Packer(FxHashMap<i64, (InstanceId, Vec<u8>)>);

impl Packer {
    /// Adds the references in an instance's text that `old_text` does not have.
    pub fn add(&mut self, id: InstanceId, (class_id, text): (i16, &str), old_text: &str) {
        if !text.contains('#') {
            return;
        }
        // Nearly everything refers to these, and nobody asks who.
        let position = Class::with_id(class_id).and_then(|class| {
            class.position("OwnerHistory").or_else(|| class.position("ContextOfItems"))
        });
        let common = position.and_then(|position| Value::split(text).nth(position)?.reference());
        let mut skipped: Vec<_> = Value(old_text).references().collect();
        skipped.sort_unstable();
        for target in Value(text).references() {
            if Some(target) != common && skipped.binary_search(&target).is_err() {
                let (previous, bytes) = self.0.entry(block_of(target)).or_default();
                bytes.push(target as u8);
                write_step(id - std::mem::replace(previous, id), bytes);
            }
        }
    }

    /// In order of their numbers.
    pub fn blocks(self) -> Vec<(i64, Vec<u8>)> {
        let mut blocks: Vec<_> =
            self.0.into_iter().map(|(block, (_, bytes))| (block, bytes)).collect();
        blocks.sort_unstable_by_key(|(block, _)| *block);
        blocks
    }
}

fn write_step(step: i64, out: &mut Vec<u8>) {
    let mut rest = ((step << 1) ^ (step >> 63)).cast_unsigned();
    while rest >= 0x80 {
        out.push(rest as u8 | 0x80);
        rest >>= 7;
    }
    out.push(rest as u8);
}

/// The referrers of `target` among the entries of its block.
pub(crate) fn unpack(entries: &[u8], target: InstanceId) -> impl Iterator<Item = InstanceId> {
    let (mut bytes, mut referrer) = (entries.iter(), 0_i64);
    let entries = std::iter::from_fn(move || {
        let (place, mut zigzag) = (*bytes.next()?, 0_u64);
        for shift in (0..64).step_by(7) {
            let byte = bytes.next()?;
            zigzag |= u64::from(byte & 0x7f) << shift;
            if byte & 0x80 == 0 {
                break;
            }
        }
        referrer = referrer.wrapping_add((zigzag >> 1).cast_signed() ^ -(zigzag & 1).cast_signed());
        Some((place, referrer))
    });
    entries.filter(move |(place, _)| *place == target as u8).map(|(_, referrer)| referrer)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn referrers_come_back_whatever_their_order_and_size() {
        let mut packer = Packer::default();
        for id in [900, 3, i64::MAX, 4] {
            packer.add(id, (0, "X(#257,'#258',(#259,#1))"), if id == 4 { "#259" } else { "" });
        }
        let blocks = packer.blocks();
        assert_eq!(Vec::from_iter(blocks.iter().map(|(block, _)| *block)), [0, 1]);
        let referrers = |target| Vec::from_iter(unpack(&blocks[1].1, target));
        assert_eq!(referrers(257), [900, 3, i64::MAX, 4]);
        assert!(referrers(258).is_empty());
        assert_eq!(referrers(259), [900, 3, i64::MAX]);
    }
}
