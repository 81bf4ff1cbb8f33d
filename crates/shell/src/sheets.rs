//! The faces that keep the outside out, and how much of a facet they cover.

use std::collections::BTreeMap;

use bigi_geometry::{Bounds, Point, Polygon, clip, convex_hull, edges, ring_area_vector, vertices};
use nalgebra::{Vector2, Vector3};
use rstar::{
    AABB, RTree,
    primitives::{GeomWithData, Rectangle},
};

use crate::{
    Part, Role,
    complex::{Complex, Facet},
    exposure::exposed,
    partition::{Blade, Planes},
    plane::Plane,
};

/// In metres: faces this close to one plane share it.
const SAME_PLANE: f64 = 0.002;
/// In square metres.
const MIN_AREA: f64 = 1e-4;
/// Bounds time and memory; the smallest are left out.
const MAX_SHEETS: usize = 200_000;
/// In metres: a thicker window, such as a bay or a dome, keeps its own faces.
const MAX_PANE_DEPTH: f64 = 0.7;
/// In metres: a pane reaches this far into the wall, past any joint.
const PANE_MARGIN: f64 = 0.05;
/// In metres: the panes of a door and a window side by side may be this far apart.
const MAX_PANE_STEP: f64 = 0.1;
/// A room's face closes a gap at a lower price, but is no wall.
const ROOM_COVER: f64 = 0.9;

/// The numbers of some sheets.
type Boxes = RTree<GeomWithData<Rectangle<[f64; 3]>, usize>>;

pub struct Sheet<'a> {
    pub part: &'a Part,
    pub face: Polygon,
    plane: usize,
    area: f64,
    is_pane: bool,
    normal: Vector3<f64>,
}

pub struct Sheets<'a> {
    /// The largest first.
    pub list: Vec<Sheet<'a>>,
    pub is_whole: bool,
    by_plane: Vec<Boxes>,
}

impl<'a> Sheets<'a> {
    pub fn of(parts: &[&'a Part], voxel_sizes: (f64, f64)) -> (Self, Planes, Vec<Blade>) {
        let sheets_of = |&part: &&'a Part| {
            let pane = if part.role == Role::Filling { pane(&part.faces) } else { None };

            let is_pane = pane.is_some();
            let faces = pane.map_or_else(|| part.faces.clone(), |pane| vec![pane]);
            faces.into_iter().map(move |face| Sheet {
                part,
                area: face.area(),
                normal: face.normal(),
                face,
                plane: 0,
                is_pane,
            })
        };
        let mut list: Vec<_> =
            parts.iter().flat_map(sheets_of).filter(|sheet| sheet.area >= MIN_AREA).collect();
        if let Some(is_exposed) =
            exposed(&Vec::from_iter(list.iter().map(|sheet| &sheet.face)), voxel_sizes)
        {
            list = list
                .into_iter()
                .zip(is_exposed)
                .filter_map(|(sheet, is_kept)| is_kept.then_some(sheet))
                .collect();
        }
        list.sort_by(|a, b| b.area.total_cmp(&a.area));
        let is_whole = list.len() <= MAX_SHEETS;
        list.truncate(MAX_SHEETS);

        let (mut planes, mut blades, mut boxes) = (Planes::new(SAME_PLANE), Vec::new(), Vec::new());
        for (index, sheet) in list.iter_mut().enumerate() {
            sheet.plane = planes.number_for(&sheet.face);
            let reach = (0.25 * sheet.area.sqrt()).clamp(0.02, 1.0);
            blades.push(Blade::around(&sheet.face, sheet.plane, &planes, reach));
            boxes.resize_with(boxes.len().max(sheet.plane + 1), Vec::new);
            boxes[sheet.plane].push(GeomWithData::new(
                envelope(&sheet.face.rings[0], 2.0 * SAME_PLANE).into(),
                index,
            ));
        }
        blades.extend(floors(&list, &planes));
        let by_plane: Vec<_> = boxes.into_iter().map(RTree::bulk_load).collect();
        let fillings = list.iter().zip(0..).filter(|(sheet, _)| sheet.part.role == Role::Filling);
        let fillings = fillings.map(|(sheet, index)| {
            GeomWithData::new(envelope(&sheet.face.rings[0], MAX_PANE_STEP).into(), index)
        });
        let fillings = RTree::bulk_load(fillings.collect());
        for divider in list.iter().flat_map(|sheet| dividers(sheet, &list, &fillings)) {
            let plane = planes.number_for(&divider);
            blades.push(Blade::around(&divider, plane, &planes, PANE_MARGIN));
        }
        (Self { list, is_whole, by_plane }, planes, blades)
    }

    /// The sheets on a facet, each with the area that it covers.
    pub fn on(&self, complex: &Complex, facet: &Facet) -> Vec<(&Sheet<'a>, f64)> {
        let Some(tree) = self.by_plane.get(facet.plane) else { return Vec::new() };
        let (corners, normal) = (complex.points(&facet.ring), complex.planes[facet.plane].normal);
        let area_within = |ring: &Vec<Point>| {
            // A very short edge has no reliable direction.
            let sides = edges(&corners).filter(|(a, b)| (b - a).norm() > SAME_PLANE);
            let inner = sides.fold(ring.clone(), |ring, (a, b)| {
                let inwards = normal.cross(&(b - a));
                clip(&ring, |point| inwards.dot(&(point - a)))
            });
            ring_area_vector(inner.into_iter()).norm()
        };
        let near = tree.locate_in_envelope_intersecting(envelope(&corners, 0.0));
        let covered = near.map(|entry| &self.list[entry.data]).filter_map(|sheet| {
            let outer = Some(area_within(&sheet.face.rings[0])).filter(|area| *area > 0.0)?;
            Some((sheet, outer - sheet.face.rings[1..].iter().map(area_within).sum::<f64>()))
        });
        covered.collect()
    }

    /// The area of a facet that no sheet covers.
    pub fn gap(&self, complex: &Complex, facet: &Facet) -> f64 {
        let (normal, whole) = (complex.planes[facet.plane].normal, complex.area(facet));
        // Sheets that lie back to back cover the same place.
        let mut layers = [0.0; 3];
        for (sheet, area) in self.on(complex, facet) {
            let is_room = sheet.part.role == Role::Room;
            layers[if is_room { 2 } else { usize::from(sheet.normal.dot(&normal) > 0.0) }] += area;
        }
        (whole - layers[0].max(layers[1]).max(ROOM_COVER * layers[2].min(whole))).max(0.0)
    }
}

/// Strips across a pane's edges where another pane goes on, since no face parts the two.
fn dividers(pane: &Sheet, sheets: &[Sheet], fillings: &Boxes) -> Vec<Polygon> {
    let divider = |(a, b): (Point, Point)| {
        let inwards = pane.normal.cross(&(b - a)).try_normalize(2.0 * PANE_MARGIN)? * PANE_MARGIN;
        let mut near = fillings
            .locate_all_at_point(nalgebra::center(&a, &b).into())
            .map(|entry| sheets[entry.data].part);
        let (a, b, depth) = (a + inwards, b + inwards, pane.normal * PANE_MARGIN);
        near.any(|other| other.id != pane.part.id)
            .then(|| Polygon { rings: vec![vec![a - depth, b - depth, b + depth, a + depth]] })
    };
    edges(&pane.face.rings[0]).filter(|_| pane.is_pane).filter_map(divider).collect()
}

/// The levels that most walls stand on reach across the building, in case it has no slabs.
fn floors(sheets: &[Sheet], planes: &Planes) -> Vec<Blade> {
    const LEVELS: usize = 3;
    let mut levels = BTreeMap::<usize, (f64, Vec<Point>)>::new();
    for sheet in
        sheets.iter().filter(|sheet| sheet.part.role == Role::Wall && sheet.normal.z < -0.9999)
    {
        let (area, corners) = levels.entry(sheet.plane).or_default();
        *area += sheet.area;
        corners.extend(&sheet.face.rings[0]);
    }
    let mut levels = Vec::from_iter(levels);
    levels.sort_by(|a, b| b.1.0.total_cmp(&a.1.0));
    let blade = |(plane, (_, corners))| {
        Blade::around(&Polygon { rings: vec![corners] }, plane, planes, 0.1)
    };
    levels.into_iter().take(LEVELS).map(blade).collect()
}

fn envelope(ring: &[Point], margin: f64) -> AABB<[f64; 3]> {
    let Bounds { min, max } = Bounds::of(ring).expect("a ring has points");
    AABB::from_corners(min.coords.add_scalar(-margin).into(), max.coords.add_scalar(margin).into())
}

/// One face across a door or window, in the plane of its leaf or glass.
fn pane(faces: &[Polygon]) -> Option<Polygon> {
    const CANDIDATES: usize = 12;
    let mut largest: Vec<_> =
        faces.iter().map(|face| (face.area(), face)).filter(|(area, _)| *area > 0.0).collect();
    largest.sort_by(|a, b| b.0.total_cmp(&a.0));
    let mut planes = Vec::<Plane>::new();
    for (_, face) in largest.into_iter().take(CANDIDATES) {
        if planes.iter().all(|plane| plane.normal.dot(&face.normal()).abs() < 0.999) {
            planes.push(Plane::through(&face.rings[0][0], face.normal()));
        }
    }
    let depth = |plane: &Plane| {
        let distances = || vertices(faces).map(|point| plane.distance(point));
        distances().fold(f64::MIN, f64::max) - distances().fold(f64::MAX, f64::min)
    };
    let silhouette = |plane: &Plane| {
        let corners = [[1.0, 1.0], [1.0, -1.0], [-1.0, 1.0], [-1.0, -1.0]]
            .map(|corner| Vector2::from(corner) * PANE_MARGIN);
        let hull = convex_hull(plane.flatten(vertices(faces)));
        let grown = hull.iter().flat_map(|point| corners.map(|corner| point + corner));
        Polygon { rings: vec![plane.lift(convex_hull(grown.collect()))] }
    };
    let widest = planes
        .iter()
        .map(|plane| (silhouette(plane), plane))
        .max_by(|a, b| a.0.area().total_cmp(&b.0.area()));
    widest.filter(|(_, plane)| depth(plane) <= MAX_PANE_DEPTH).map(|(pane, _)| pane)
}
