//! Dijkstra's search over the spots of a floor.

use std::{cmp::Reverse, collections::BinaryHeap};

use crate::floor::{COMFORTABLE, Floor, NONE, SpotIndex};

pub struct Search {
    /// Metres, and more along a wall.
    pub costs: Vec<f32>,
    /// The spot before each on its way. NONE for a start, and for what was not reached.
    pub previous: Vec<SpotIndex>,
    /// The bits of a positive float sort as it does.
    pending: BinaryHeap<Reverse<(u32, SpotIndex)>>,
}

impl Search {
    pub fn from(floor: &Floor, starts: impl IntoIterator<Item = SpotIndex>) -> Self {
        let mut costs = vec![f32::INFINITY; floor.spots.len()];
        let pending = starts.into_iter().map(|start| {
            costs[start as usize] = 0.0;
            Reverse((0, start))
        });
        let pending = pending.collect();
        Self { costs, previous: vec![NONE; floor.spots.len()], pending }
    }

    /// The nearest spot that has not been given yet.
    pub fn nearest(&mut self) -> Option<SpotIndex> {
        loop {
            let Reverse((cost, spot)) = self.pending.pop()?;
            if cost == self.costs[spot as usize].to_bits() {
                return Some(spot);
            }
        }
    }

    /// Goes on from a spot to the neighbours that are allowed. No way goes on outdoors.
    pub fn go_on(
        &mut self,
        floor: &Floor,
        from: SpotIndex,
        is_allowed: impl Fn(SpotIndex) -> bool,
    ) {
        if floor.is_outdoors(from) {
            return;
        }
        floor.moves(from, |to, length| {
            let tightness = COMFORTABLE.saturating_sub(floor[to].clearance);
            let cost = self.costs[from as usize] + length * (1.0 + 0.3 * f32::from(tightness));
            if cost < self.costs[to as usize] && is_allowed(to) {
                self.costs[to as usize] = cost;
                self.previous[to as usize] = from;
                self.pending.push(Reverse((cost.to_bits(), to)));
            }
        });
    }

    /// From a spot back to its start.
    pub fn way_back(&self, end: SpotIndex) -> Vec<SpotIndex> {
        let previous =
            |&spot: &SpotIndex| Some(self.previous[spot as usize]).filter(|&spot| spot != NONE);
        std::iter::successors(Some(end), previous).collect()
    }
}
