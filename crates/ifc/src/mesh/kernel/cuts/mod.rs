//! Boolean operations that check their results, and try another kernel where one fails.

mod check;
mod flush;
pub mod half_spaces;
mod ifc_lite;
mod manifold;
mod open_hosts;

use bigi_geometry::{Bounds, Polygon, is_closed, signed_volume, vertices};

pub use check::Operation;

use super::reader::{Frame, Piece, Reader, placed};
use crate::mesh::order::{Cuts, Remark};

type Kernel = fn(Operation, &[Polygon], &[Piece]) -> Option<Piece>;

/// In metres. A tool that reaches less deep into its host's box only touches it.
const TOUCH: f64 = 1e-6;

#[derive(Clone, Copy)]
pub struct Cutter<'r> {
    pub reader: &'r Reader<'r>,
    pub cuts: Cuts,
}

impl Cutter<'_> {
    /// Each piece without what the tools hold.
    pub fn subtract(self, pieces: Vec<Piece>, tools: &[Piece]) -> Vec<Piece> {
        let tools = tools.iter().filter_map(|tool| Some((tool, Bounds::of(vertices(tool))?)));
        let tools: Vec<_> = tools.collect();
        let cut = |host: Piece| {
            let inner = Bounds::of(vertices(&host))?.grown(-TOUCH);
            let reaches =
                |(_, tool): &(&Piece, Bounds)| tool.min < inner.max && inner.min < tool.max;
            let near: Vec<_> = tools.iter().copied().filter(reaches).collect();
            if near.is_empty() {
                return Some(host);
            }
            let tools = flush::cleared(&host, &near);
            let result = self.combine(Operation::Difference, &host, tools);
            // A tool that misses leaves the faces as they are, and does not divide them.
            let is_same = |result: &Piece| {
                let [before, after] = [&host, result].map(|faces| signed_volume(faces));
                (before - after).abs() < 1e-10 * before && is_closed(&host)
            };
            Some(result.filter(|result| !is_same(result)).unwrap_or(host))
        };
        pieces.into_iter().filter_map(cut).filter(|piece| !piece.is_empty()).collect()
    }

    /// One piece, or else those that were given.
    pub fn unite(self, pieces: Vec<Piece>) -> Vec<Piece> {
        match &pieces[..] {
            [first, others @ ..] if !others.is_empty() => self
                .combine(Operation::Union, first, others.to_vec())
                .map_or(pieces, |one| vec![one]),
            _ => pieces,
        }
    }

    /// What each piece shares with each tool.
    pub fn intersect(self, pieces: &[Piece], tools: &[Piece]) -> Vec<Piece> {
        let pairs = pieces.iter().flat_map(|host| tools.iter().map(move |tool| (host, tool)));
        let shared = pairs.map(|(host, tool)| {
            self.combine(Operation::Intersection, host, vec![tool.clone()]).unwrap_or(host.clone())
        });
        shared.filter(|piece| !piece.is_empty()).collect()
    }

    /// The first result that passes the check. Failing that, the first at all, with a remark.
    fn combine(self, operation: Operation, host: &Piece, tools: Vec<Piece>) -> Option<Piece> {
        let centre = Bounds::of(vertices(host))?.centre().coords.map(f64::round);
        let [there, back] = [-centre, centre].map(|shift| Frame::new_translation(&shift));
        let host = placed(host.clone(), &there);
        let tools: Vec<_> = tools.into_iter().map(|tool| placed(tool, &there)).collect();
        let are_closed = is_closed(&host) && tools.iter().all(|tool| is_closed(tool));
        let kernels: &[Kernel] = match self.cuts {
            Cuts::OtherKernel => &[ifc_lite::combine],
            _ if are_closed => &[manifold::fast, manifold::robust, ifc_lite::combine],
            _ => &[ifc_lite::combine],
        };
        let mut doubtful = None;
        for result in kernels.iter().filter_map(|kernel| kernel(operation, &host, &tools)) {
            if are_closed && check::is_sound(operation, &host, &tools, &result) {
                return Some(placed(result, &back));
            }
            doubtful.get_or_insert(result);
        }
        self.reader.note(match doubtful {
            None => Remark::CutFailed,
            Some(_) if are_closed => Remark::CutDoubtful,
            Some(_) => Remark::CutUnchecked,
        });
        if operation != Operation::Union && !is_closed(&host) {
            doubtful = doubtful.map(|result| open_hosts::without_stray_faces(&host, result));
        }
        doubtful.map(|result| placed(result, &back))
    }
}
