//! Writes the STEP text that the mesher reads: only what geometry needs, in canonical
//! form, numbered without gaps, and with the body as each product's only representation.

use std::{borrow::Cow, fmt::Write};

use bigi_report::{Findings, Result};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{
    graph::Walk,
    selection::{body_representations, is_already_cut},
};
use crate::{
    Instance, InstanceId, Model, digest,
    step::{self, Value},
    structure::{AGGREGATES, VOIDS, first_relating, pairs},
};

/// Stops nested mapped items from multiplying a small file into an endless mesh.
const MAX_BYTES_IN_A_BODY: u64 = 1 << 30;

const MAX_PART_DEPTH: usize = 32;

/// The mesher skips every other RepresentationType, whatever the items are.
const MESHED_TYPES: [&str; 11] = [
    "AdvancedBrep",
    "AdvancedSweptSolid",
    "Brep",
    "CSG",
    "Clipping",
    "MappedRepresentation",
    "SolidModel",
    "Surface3D",
    "SurfaceModel",
    "SweptSolid",
    "Tessellation",
];

pub(super) struct Feed<'a> {
    pub model: &'a Model,
    /// The indices of the instances that geometry needs.
    needed: Vec<u32>,
    /// The products that have a body, each with the bytes of STEP that it expands to.
    pub products: Vec<(Instance<'a>, u64)>,
    /// For each of them, a digest of all that shapes its body.
    pub digests: FxHashMap<InstanceId, u64>,
    /// Those of them that an opening may cut.
    pub cut_products: FxHashSet<InstanceId>,
}

/// Which of a model's cuts the mesher is told of.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Cuts {
    All,
    WithoutOpenings,
    /// Without openings, and each Boolean difference is replaced by what it cuts from.
    None,
}

/// What to write other than the model has it.
#[derive(Default)]
pub(super) struct Amendments {
    /// New values by attribute position, with references as the feed numbers them.
    values: FxHashMap<InstanceId, Vec<(usize, String)>>,
    /// Further records, which are numbered after the model's.
    added: Vec<String>,
}

impl Amendments {
    pub fn set(&mut self, instance: Instance, attribute: &str, value: String) {
        if let Some(position) = instance.class().and_then(|class| class.position(attribute)) {
            self.values.entry(instance.id()).or_default().push((position, value));
        }
    }

    pub fn add(&mut self, feed: &Feed, record: String) -> u32 {
        self.added.push(record);
        feed.nowhere() + self.added.len() as u32
    }

    /// Adds a product without a placement, to have a shape meshed in its own coordinates.
    pub fn stand_in(&mut self, feed: &Feed, shape: u32) -> u32 {
        self.add(feed, format!("IFCBUILDINGELEMENTPROXY('{shape:022}',$,$,$,$,$,#{shape},$,$)"))
    }

    pub fn has_changed(&self, instance: Instance) -> bool {
        self.values.contains_key(&instance.id())
    }
}

/// An instance's number in the feed.
pub(super) fn number(instance: Instance) -> u32 {
    instance.index as u32 + 1
}

impl<'a> Feed<'a> {
    pub fn of(model: &'a Model, findings: &mut Findings) -> Result<Self> {
        let targets = |instance: Instance<'a>| {
            // Most instances are points, which refer to nothing.
            if !instance.stored().1.contains('#') {
                return Vec::new();
            }
            Value(&parameters(instance)).references().filter_map(|id| model.get(id)).collect()
        };
        let mut walk = Walk::new(model, targets);
        let mut products = Vec::new();
        for product in model.all("IfcProduct") {
            let size = walk.visit(product)?;
            if size > MAX_BYTES_IN_A_BODY {
                let message = format!(
                    "the body repeats its parts to more than {} GB of STEP",
                    MAX_BYTES_IN_A_BODY >> 30
                );
                findings.error("body_not_meshed", message).about(product.label());
            } else if super::has_body(product) {
                products.push((product, size));
            } else if is_broken(model, product) {
                findings
                    .error("body_not_meshed", "the product's representation is not in the file")
                    .about(product.label());
            }
        }
        let others = ["IfcProject", "IfcRelVoidsElement", "IfcRelFillsElement", "IfcRelAggregates"];
        for root in others.into_iter().flat_map(|class| model.all(class)) {
            if !root.follow("RelatedOpeningElement").is_some_and(is_already_cut) {
                walk.visit(root)?;
            }
        }
        let (digests, cut_products) = digests(model, &products, |instance| walk.digest(instance));
        Ok(Self {
            model,
            needed: walk.visited().map(|each| each.index as u32).collect(),
            products,
            digests,
            cut_products,
        })
    }

    fn instances(&self) -> impl Iterator<Item = Instance<'a>> {
        self.needed.iter().map(|&index| self.model.at(index as usize))
    }

    pub fn all(&self, class: &str) -> impl Iterator<Item = Instance<'a>> {
        self.instances().filter(move |instance| instance.class_name() == class)
    }

    /// The number that dangling references get.
    fn nowhere(&self) -> u32 {
        self.model.len() as u32 + 1
    }

    pub fn number_of(&self, id: InstanceId) -> u32 {
        self.model.get(id).map_or(self.nowhere(), number)
    }

    /// The instance itself, or the solid that a chain of Boolean differences starts from.
    fn before_cuts(&self, id: InstanceId) -> InstanceId {
        let first_operand = |result: &Instance<'a>| {
            let is_difference = result.value("Operator").enumeration() == Some("DIFFERENCE");
            result.follow("FirstOperand").filter(|_| is_difference)
        };
        std::iter::successors(self.model.get(id), first_operand).last().map_or(id, Instance::id)
    }

    pub fn text(&self, amendments: &Amendments, cuts: Cuts) -> String {
        let header = format!("FILE_SCHEMA(('{}'));", self.model.schema.name());
        let mut text: String = step::opening_lines(&header).flat_map(|line| [line, "\n"]).collect();
        let renumber = |id| match cuts {
            Cuts::None => self.number_of(self.before_cuts(id)).into(),
            _ => self.number_of(id).into(),
        };
        let is_told = |instance: &Instance| match cuts {
            Cuts::All => true,
            Cuts::WithoutOpenings => !instance.is_a(VOIDS.0),
            Cuts::None => {
                !instance.is_a(VOIDS.0) && self.before_cuts(instance.id()) == instance.id()
            }
        };
        for instance in self.instances().filter(is_told) {
            _ = write!(text, "#{}={}(", number(instance), keyword(instance));
            let start = text.len();
            step::rewrite_references(&parameters(instance), &mut text, renumber);
            if let Some(amended) = amendments.values.get(&instance.id()) {
                let original = text.split_off(start);
                let value = |(position, value): (usize, Value<'_>)| {
                    amended
                        .iter()
                        .find(|(other, _)| *other == position)
                        .map_or(value.0, |(_, new)| new)
                        .to_owned()
                };
                text.push_str(
                    &Value::split(&original).enumerate().map(value).collect::<Vec<_>>().join(","),
                );
            }
            text.push_str(");\n");
        }
        for (number, record) in (self.nowhere() + 1..).zip(&amendments.added) {
            _ = writeln!(text, "#{number}={record};");
        }
        text.extend(step::CLOSING_LINES.into_iter().flat_map(|line| [line, "\n"]));
        text
    }
}

/// A body depends on its placement, its representation, the units, and the openings
/// in it or in a whole that it is part of. It does not depend on a name or a property.
/// Also returns the products that have such openings.
fn digests(
    model: &Model,
    products: &[(Instance, u64)],
    of: impl Fn(Instance) -> u64,
) -> (FxHashMap<InstanceId, u64>, FxHashSet<InstanceId>) {
    let form = |product: Instance| {
        (
            product.stored().0,
            ["ObjectPlacement", "Representation"].map(|name| product.follow(name).map(&of)),
        )
    };
    let mut openings: FxHashMap<_, Vec<_>> = FxHashMap::default();
    for (opening, host) in pairs(model, VOIDS) {
        openings.entry(host.id()).or_default().push(form(opening));
    }
    let wholes = first_relating(model, AGGREGATES);
    let units =
        model.first("IfcProject").and_then(|project| project.follow("UnitsInContext")).map(&of);
    let mut cut = FxHashSet::default();
    let mut body = |product: Instance| {
        let hosts =
            std::iter::successors(Some(product.id()), |id| wholes.get(id).map(|whole| whole.id()))
                .take(MAX_PART_DEPTH);
        let openings: Vec<_> = hosts.filter_map(|host| openings.get(&host)).collect();
        cut.extend((!openings.is_empty()).then_some(product.id()));
        digest((units, form(product), openings))
    };
    (products.iter().map(|&(product, _)| (product.id(), body(product))).collect(), cut)
}

fn is_broken(model: &Model, product: Instance) -> bool {
    let listed = product
        .follow("Representation")
        .map_or(Value::NULL, |shape| shape.value("Representations"));
    product
        .value("Representation")
        .references()
        .chain(listed.references())
        .any(|id| model.get(id).is_none())
}

pub(super) fn keyword<'a>(instance: Instance<'a>) -> &'a str {
    match instance.class() {
        _ if is_proxied(instance) => "IFCBUILDINGELEMENTPROXY",
        Some(class) => &class.keyword,
        None => Some(instance.class_name()).filter(|name| !name.is_empty()).unwrap_or("COMPLEX"),
    }
}

/// The mesher passes over unknown classes and most spatial ones, such as a storey with a body.
fn is_proxied(instance: Instance) -> bool {
    let is_spatial =
        || instance.is_a("IfcSpatialElement") || instance.is_a("IfcSpatialStructureElement");
    match instance.class() {
        None => instance.is_a("IfcProduct"),
        Some(class) => {
            is_spatial()
                && !matches!(class.name, "IfcSite" | "IfcSpace")
                && !instance.value("Representation").is_null()
        }
    }
}

/// By the standard, 0 to 1 is the first segment alone. Exporters of reinforcement mean all of them.
pub(super) fn means_whole_directrix(solid: Instance) -> bool {
    solid.class_name() == "IfcSweptDiskSolid"
        && [solid.number("StartParam"), solid.number("EndParam")] == [Some(0.0), Some(1.0)]
        && solid.follow("Directrix").is_some_and(|curve| {
            curve.is_a("IfcCompositeCurve") && curve.value("Segments").items().count() > 1
        })
}

pub(super) fn parameters(instance: Instance<'_>) -> Cow<'_, str> {
    let value = |attribute| instance.value(attribute).0;
    if instance.is_a("IfcProductRepresentation") {
        let bodies: Vec<_> =
            body_representations(instance).iter().map(|body| format!("#{}", body.id())).collect();
        format!("$,$,({})", bodies.join(",")).into()
    } else if instance.is_a("IfcShapeRepresentation") {
        let kind = instance.text("RepresentationType").unwrap_or_default();
        let kind = MESHED_TYPES
            .into_iter()
            .find(|meshed| meshed.eq_ignore_ascii_case(&kind))
            .unwrap_or("SolidModel");
        // Which representation is the body is already decided, and the mesher would skip this one.
        let identifier = value("RepresentationIdentifier").replace("'Reference'", "'Body'");
        format!("{},{identifier},'{kind}',{}", value("ContextOfItems"), value("Items")).into()
    } else if means_whole_directrix(instance) {
        format!("{},{},{},$,$", value("Directrix"), value("Radius"), value("InnerRadius")).into()
    } else if is_proxied(instance) {
        format!(
            "{},$,$,$,$,{},{},$,$",
            value("GlobalId"),
            value("ObjectPlacement"),
            value("Representation")
        )
        .into()
    } else {
        instance.parameters().into()
    }
}
