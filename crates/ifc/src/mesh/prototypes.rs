//! Keeps a detailed shape that is repeated thousands of times from filling the database.
//!
//! A geometry value cannot share points with another, so 4,000 railway sleepers with
//! every bolt would turn 12 MB of IFC into 4 GB. Such a shape is simplified once, for
//! the map alone, before the mesher repeats it.

use std::collections::BTreeMap;

use bigi_geometry::Mesh;
use bigi_report::{Findings, Result};
use rustc_hash::FxHashSet;

use super::{
    attempts::{Meshing, Task},
    feed::{self, Amendments, Cuts, Feed},
    order::Form,
    selection::body_representations,
};
use crate::{Instance, InstanceId, step::real};

/// For all the copies of one shape together.
const MAX_TRIANGLES: usize = 2_000_000;
/// A shape whose users expand to less STEP than this is not worth measuring.
const MIN_BYTES: u64 = 10 * MAX_TRIANGLES as u64;
/// The size, in metres, under which details may go.
const DETAIL: f64 = 0.02;

struct Prototype<'a> {
    representation: Instance<'a>,
    users: Vec<InstanceId>,
    bytes: u64,
    largest_scale: f64,
}

pub(super) fn lighten(
    feed: &Feed,
    wanted: &FxHashSet<InstanceId>,
    length_unit: f64,
    meshing: Meshing,
    amendments: &mut Amendments,
    findings: &mut Findings,
) -> Result<()> {
    let mut prototypes = prototypes(feed);
    prototypes.retain(|prototype| prototype.users.len() > 1 && prototype.bytes >= MIN_BYTES);
    prototypes.retain(|prototype| prototype.users.iter().any(|user| wanted.contains(user)));
    if prototypes.is_empty() {
        return Ok(());
    }
    for (prototype, mesh) in prototypes.iter().zip(mesh_alone(feed, &prototypes, meshing)?) {
        if mesh.triangles.len() * prototype.users.len() <= MAX_TRIANGLES {
            continue;
        }
        let simple = mesh.simplified(DETAIL / prototype.largest_scale);
        let (before, after) = (mesh.triangles.len(), simple.triangles.len());
        if (1..before * 3 / 4).contains(&after) {
            let item = face_set(&simple, length_unit, feed, amendments);
            amendments.set(prototype.representation, "Items", format!("(#{item})"));
            let message = format!(
                "a shape with {} copies is shown with {after} triangles instead of {before}, without details under {} mm; an export has it whole",
                prototype.users.len(),
                DETAIL * 1000.0
            );
            let mut own = Findings::default();
            own.warn("body_simplified", message).about(prototype.representation.label());
            if wanted.contains(&prototype.users[0]) {
                findings.append_for(prototype.users[0], own);
            }
        }
    }
    Ok(())
}

fn prototypes<'a>(feed: &Feed<'a>) -> Vec<Prototype<'a>> {
    let mut found: BTreeMap<InstanceId, Prototype> = BTreeMap::new();
    for &(product, bytes) in &feed.products {
        let bodies = product.follow("Representation").map(body_representations).unwrap_or_default();
        for item in bodies.into_iter().flat_map(|body| body.follow_all("Items")) {
            let Some(representation) =
                item.follow("MappingSource").and_then(|map| map.follow("MappedRepresentation"))
            else {
                continue;
            };
            let scales = ["Scale", "Scale2", "Scale3"]
                .into_iter()
                .filter_map(|name| item.follow("MappingTarget")?.number(name));
            let prototype = found.entry(representation.id()).or_insert(Prototype {
                representation,
                users: Vec::new(),
                bytes: 0,
                largest_scale: 1.0,
            });
            prototype.users.push(product.id());
            prototype.bytes += bytes;
            prototype.largest_scale = scales.map(f64::abs).fold(prototype.largest_scale, f64::max);
        }
    }
    found.into_values().collect()
}

/// Each prototype in its own coordinates; empty if the mesher has any complaint, which its copies then report.
fn mesh_alone(feed: &Feed, prototypes: &[Prototype], meshing: Meshing) -> Result<Vec<Mesh>> {
    let mut stand_ins = Amendments::default();
    let mut stand_in = |prototype: &Prototype| {
        let shape = stand_ins.add(
            feed,
            format!("IFCPRODUCTDEFINITIONSHAPE($,$,(#{}))", feed::number(prototype.representation)),
        );
        stand_ins.stand_in(feed, shape)
    };
    let task = |prototype: &Prototype| Task {
        number: stand_in(prototype),
        bytes: prototype.bytes / prototype.users.len() as u64,
    };
    let tasks: Vec<_> = prototypes.iter().map(task).collect();
    let step = feed.text(&stand_ins, Cuts::All);
    let mut bodies = meshing.run(&step, &tasks, Form::Triangles, &mut |_| Ok(()))?;
    let whole = |task: &Task| {
        let body = bodies.remove(&task.number).filter(|body| !body.complaints.contains("dropped"));
        body.map(|body| body.into_mesh()).unwrap_or_default()
    };
    Ok(tasks.iter().map(whole).collect())
}

fn face_set(mesh: &Mesh, length_unit: f64, feed: &Feed, amendments: &mut Amendments) -> u32 {
    let list = |items: Vec<[String; 3]>| {
        items.iter().map(|item| format!("({})", item.join(","))).collect::<Vec<_>>().join(",")
    };
    let points = mesh
        .vertices
        .iter()
        .map(|point| [point.x, point.y, point.z].map(|metres| real(metres / length_unit)));
    let points =
        amendments.add(feed, format!("IFCCARTESIANPOINTLIST3D(({}))", list(points.collect())));
    let triangles =
        mesh.triangles.iter().map(|triangle| triangle.map(|vertex| (vertex + 1).to_string()));
    amendments.add(
        feed,
        format!("IFCTRIANGULATEDFACESET(#{points},$,$,({}),$)", list(triangles.collect())),
    )
}
