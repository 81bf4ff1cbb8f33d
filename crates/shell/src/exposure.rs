//! A rough flood from outside, in voxels, which spares the exact work on most inner faces.

use bigi_geometry::{Bounds, Point, Polygon, triangulate};
use nalgebra::Vector3;
use rayon::prelude::*;

/// The least and the largest voxel, in metres. With larger voxels, a narrow yard would pass for a joint.
pub const FINE: (f64, f64) = (0.3, 0.8);
/// For a building with too many faces: these do not let the flood in through a missing window.
pub const ROUGH: (f64, f64) = (1.6, 4.0);
const MAX_VOXELS: f64 = 16e6;
/// In voxels: a face this far behind the outermost ones may still be seen, as in a reveal.
const DEPTH: usize = 2;
/// Bounds the work for faces that lie on each other by the thousand.
const MAX_SAMPLES: f64 = 4e8;

#[derive(Clone, Copy, PartialEq)]
enum Voxel {
    Empty,
    Solid,
    Reached,
}

/// For each face, whether it is at or near the outside. None if the faces spread too far to tell.
pub fn exposed(faces: &[&Polygon], sizes: (f64, f64)) -> Option<Vec<bool>> {
    let Bounds { min, max } = Bounds::of(faces.iter().flat_map(|face| &face.rings[0]))?;
    let size = ((max - min).add_scalar(5.0 * sizes.1).product() / MAX_VOXELS).cbrt().max(sizes.0);
    let area: f64 = faces.iter().map(|face| face.area()).sum();
    if size > sizes.1 || 4.0 * area / (size * size) > MAX_SAMPLES {
        return None;
    }
    // Empty layers all round let the flood pass, and make a step off one side harmless.
    let grid = Grid {
        origin: min - Vector3::repeat(2.0 * size),
        size,
        counts: (max - min).map(|length| (length / size) as usize + 5),
    };
    let triangles: Vec<_> = faces.par_iter().map(|face| triangulate(face)).collect();
    let mut voxels = vec![Voxel::Empty; grid.counts.product()];
    for triangle in triangles.iter().flatten() {
        grid.under(triangle).for_each(|place| voxels[place] = Voxel::Solid);
    }

    let steps = [1, grid.counts.x, grid.counts.x * grid.counts.y];
    let spread = |front: Vec<usize>, voxels: &mut [Voxel], into: &dyn Fn(Voxel) -> bool| {
        let around = front.into_iter().flat_map(|place| {
            steps.into_iter().flat_map(move |step| [place + step, place.wrapping_sub(step)])
        });
        let reach = |place: &usize| {
            voxels
                .get_mut(*place)
                .filter(|voxel| into(**voxel))
                .map(|voxel| *voxel = Voxel::Reached)
                .is_some()
        };
        around.filter(reach).collect::<Vec<_>>()
    };
    let mut front = vec![0];
    while !front.is_empty() {
        front = spread(front, &mut voxels, &|voxel| voxel == Voxel::Empty);
    }
    let is_at_edge = |place: &usize| {
        let is_reached = |other: usize| voxels.get(other) == Some(&Voxel::Reached);
        voxels[*place] == Voxel::Solid
            && steps
                .iter()
                .any(|step| is_reached(place + step) || is_reached(place.wrapping_sub(*step)))
    };
    front = (0..voxels.len()).filter(is_at_edge).collect();
    front.iter().for_each(|&place| voxels[place] = Voxel::Reached);
    for _ in 0..if sizes == FINE { DEPTH } else { 0 } {
        front = spread(front, &mut voxels, &|voxel| voxel != Voxel::Reached);
    }
    let is_exposed = |triangles: &Vec<[Point; 3]>| {
        triangles
            .iter()
            .flat_map(|each| grid.under(each))
            .any(|place| voxels[place] == Voxel::Reached)
    };
    Some(triangles.par_iter().map(is_exposed).collect())
}

struct Grid {
    origin: Point,
    size: f64,
    counts: Vector3<usize>,
}

impl Grid {
    /// The voxels of points half a voxel apart, between which no flood can pass.
    fn under(&self, &[a, b, c]: &[Point; 3]) -> impl Iterator<Item = usize> {
        let steps = |from: Point, to: Point| {
            (2.0 * (to - from).norm() / self.size).ceil().max(1.0) as usize
        };
        // Rows run along the shortest side, so that a sliver gets few points.
        let [a, b, c] = [[a, b, c], [b, c, a], [c, a, b]]
            .into_iter()
            .min_by_key(|[_, b, c]| steps(*b, *c))
            .unwrap_or([a, b, c]);
        let rows = steps(a, b).max(steps(a, c));
        (0..=rows).flat_map(move |row| {
            let [from, to] = [b, c].map(|end| a + (end - a) * (row as f64 / rows as f64));
            let count = steps(from, to);
            (0..=count).map(move |step| {
                let place = ((from - self.origin) + (to - from) * (step as f64 / count as f64))
                    .map(|metres| (metres / self.size) as usize);
                place.x + self.counts.x * (place.y + self.counts.y * place.z)
            })
        })
    }
}
