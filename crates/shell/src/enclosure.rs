//! Which space the parts enclose, and which of it is the building's core: all but overhangs,
//! balconies, parapets, columns and garden walls.

use std::sync::atomic::{AtomicBool, Ordering};

use bigi_geometry::{Plumb, Polygon, triangulate};
use rayon::prelude::*;

use crate::{
    Part, Role, body,
    choice::choose,
    complex::{Complex, Facet},
    exposure,
    partition::divide,
    sheets::Sheets,
};

/// In metres: a hole is closed if the sheltered space behind it is this many times its area.
/// A porch or a carport is shallower; a building behind a missing door is deeper.
const MIN_DEPTH_BEHIND_HOLE: f64 = 12.0;
/// The same for a hole underneath, as where the model has no ground slab.
const MIN_HEIGHT_OVER_HOLE: f64 = 2.0;
/// In metres: a narrower groove is a joint, and is filled.
const MAX_JOINT_WIDTH: f64 = 0.1;
/// In metres: what is thinner, and has the outside on both sides, is not part of the core.
const MIN_CORE_THICKNESS: f64 = 0.7;
/// Cutting through costs more than a face that is there, so that no corner is worth cutting off.
const CUT_SURCHARGE: f64 = 1.6;
/// In cubic metres, and as a share of the largest: a detached core that is smaller is no building.
const MIN_CORE: (f64, f64) = (8.0, 0.01);
/// Of the underside: a smaller part that lies lower is a pit or a footing.
const MIN_BASE_SHARE: f64 = 0.1;

pub struct Enclosure<'a> {
    pub complex: Complex,
    pub sheets: Sheets<'a>,
    pub inside: Vec<bool>,
    /// The faces of the core.
    pub core: Vec<Polygon>,
    /// By cell, the volume that is in the core.
    core_volumes: Vec<f64>,
    /// How much of the walls is in the core; 0 if that holds no air.
    pub share: f64,
    pub is_coarse: bool,
}

impl<'a> Enclosure<'a> {
    pub fn of(parts: Vec<&'a Part>, cancel: &AtomicBool) -> Self {
        let divided = |voxel_sizes| {
            let (sheets, planes, blades) = Sheets::of(&parts, voxel_sizes);
            let (complex, is_whole) = divide(planes, blades, cancel);
            (is_whole && sheets.is_whole, sheets, complex)
        };
        let fine = Some(divided(exposure::FINE))
            .filter(|(is_whole, ..)| *is_whole || cancel.load(Ordering::Relaxed));
        let is_coarse = fine.is_none();
        let (_, sheets, complex) = fine.unwrap_or_else(|| divided(exposure::ROUGH));
        let cover = Plumb::of(sheets.list.iter().map(|sheet| &sheet.face));
        let measure = |cell: usize| {
            let (centre, volume) = complex.centre_and_volume(cell);
            let is_sheltered = cover.heights(&centre).any(|height| height > centre.z);
            (volume, if is_sheltered { volume } else { 0.0 })
        };
        let (volumes, sheltered): (Vec<_>, Vec<_>) =
            (0..complex.cells.len()).into_par_iter().map(measure).unzip();
        let gaps: Vec<_> =
            complex.facets.par_iter().map(|facet| sheets.gap(&complex, facet)).collect();
        let mut inside = choose(
            &complex,
            sheltered,
            |facet, side| {
                let rise = complex.planes[complex.facets[facet].plane].normal.z
                    * if side == 0 { 1.0 } else { -1.0 };
                gaps[facet]
                    * if rise < -0.99 { MIN_HEIGHT_OVER_HOLE } else { MIN_DEPTH_BEHIND_HOLE }
            },
            cancel,
        );
        fill_joints(&complex, &mut inside, &volumes, cancel);
        body::fill_voids(&complex, &mut inside);

        let gains = volumes
            .iter()
            .zip(&inside)
            .map(|(volume, is_inside)| if *is_inside { *volume } else { f64::NEG_INFINITY });
        let mut in_core = choose(
            &complex,
            gains.collect(),
            |facet, side| {
                let facet = &complex.facets[facet];
                let surcharge = if inside[facet.cells[1 - side]] { CUT_SURCHARGE } else { 1.0 };
                complex.area(facet) * MIN_CORE_THICKNESS / 2.0 * surcharge
            },
            cancel,
        );
        body::keep_weighty(&complex, &mut in_core, &volumes, MIN_CORE.0, MIN_CORE.1);
        let core = body::faces(&complex, &body::boundary(&complex, &in_core), |_| ())
            .remove(&())
            .unwrap_or_default();
        let core_volumes: Vec<_> =
            volumes.iter().zip(in_core).map(|(volume, is_in)| f64::from(is_in) * volume).collect();
        let share = enclosed_share(&parts, &core, core_volumes.iter().sum());
        drop(cover);
        Self { is_coarse, complex, sheets, inside, core, core_volumes, share }
    }

    /// The height of the core's underside.
    pub fn base(&self) -> Option<f64> {
        let undersides = self.core.iter().filter(|face| face.normal().z < -0.1);
        let lowest =
            |face: &Polygon| face.rings[0].iter().map(|point| point.z).fold(f64::MAX, f64::min);
        let mut levels: Vec<_> =
            undersides.map(|face| (lowest(face), -face.net_area_vector().z)).collect();
        levels.sort_by(|a, b| a.0.total_cmp(&b.0));
        let mut missing = MIN_BASE_SHARE * levels.iter().map(|(_, area)| area).sum::<f64>();
        let base = levels.iter().find(|(_, area)| {
            missing -= area;
            missing <= 0.0
        });
        base.map(|(height, _)| *height)
    }

    /// Leaves out what does not hang together with a core, such as a fence.
    pub fn drop_loose_bodies(&mut self) {
        body::keep_weighty(&self.complex, &mut self.inside, &self.core_volumes, MIN_CORE.0, 0.0);
    }
}

/// A gap may have been closed at its far end, which leaves a groove.
fn fill_joints(complex: &Complex, inside: &mut [bool], volumes: &[f64], cancel: &AtomicBool) {
    let price = |facet: &Facet| complex.area(facet) * MAX_JOINT_WIDTH / 2.0;
    let mut gains: Vec<_> = volumes.iter().map(|volume| -volume).collect();
    for facet in
        complex.facets.iter().filter(|facet| inside[facet.cells[0]] != inside[facet.cells[1]])
    {
        gains[facet.cells[usize::from(inside[facet.cells[0]])]] += price(facet);
    }
    let filled = choose(
        complex,
        gains,
        |facet, _| {
            let facet = &complex.facets[facet];
            if facet.cells.iter().any(|&cell| inside[cell]) {
                0.0
            } else {
                price(facet) * CUT_SURCHARGE
            }
        },
        cancel,
    );
    inside.iter_mut().zip(filled).for_each(|(is_inside, is_filled)| *is_inside |= is_filled);
}

fn enclosed_share(parts: &[&Part], core: &[Polygon], core_volume: f64) -> f64 {
    let has_walls = parts.iter().any(|part| part.role == Role::Wall);
    let role = if has_walls { Role::Wall } else { Role::Roof };
    let (core, mut all, mut enclosed, mut solid) = (Plumb::of(core), 0.0, 0.0, 0.0);
    for part in parts.iter().filter(|part| part.role == role) {
        let Some(face) = part.faces.iter().max_by(|a, b| a.area().total_cmp(&b.area())) else {
            continue;
        };
        let mut inner_area = 0.0;
        for [a, b, c] in triangulate(face) {
            let centre = a + ((b - a) + (c - a)) / 3.0;
            if [0.01, -0.01].iter().any(|depth| core.encloses(&(centre + face.normal() * *depth))) {
                inner_area += (b - a).cross(&(c - a)).norm() / 2.0;
            }
        }
        all += face.area();
        enclosed += inner_area;
        if inner_area > 0.0 && bigi_geometry::is_closed(&part.faces) {
            solid += bigi_geometry::signed_volume(&part.faces).abs() * inner_area / face.area();
        }
    }
    if core_volume > 1.2 * solid { enclosed / all } else { 0.0 }
}
