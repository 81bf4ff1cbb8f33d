//! Writes the STEP text that the mesher reads: only what geometry needs, in canonical
//! form, numbered without gaps, and with the body as each product's only representation.

use std::{borrow::Cow, fmt::Write};

use bigi_report::{Findings, Result};

use super::{graph::Walk, selection::body_representations};
use crate::{
    Instance, InstanceId, Model,
    step::{self, Value},
};

/// Stops nested mapped items from multiplying a small file into an endless mesh.
const MAX_INSTANCES_IN_A_BODY: u32 = 100_000_000;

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
    pub text: String,
    /// The products that have a body.
    pub products: Vec<Instance<'a>>,
}

/// An instance's number in the feed.
pub(super) fn number(instance: Instance) -> u32 {
    instance.index as u32 + 1
}

pub(super) fn write<'a>(model: &'a Model, findings: &mut Findings) -> Result<Feed<'a>> {
    let mut walk = Walk::new(model, |instance| {
        Value(&parameters(instance)).references().filter_map(|id| model.get(id)).collect()
    });
    let mut products = Vec::new();
    for product in model.all("IfcProduct") {
        let size = walk.visit(product)?;
        let shape = product.follow("Representation");
        if size > MAX_INSTANCES_IN_A_BODY {
            let message =
                format!("the body expands to more than {MAX_INSTANCES_IN_A_BODY} instances");
            findings.error("body_not_meshed", message).about(product.label());
        } else if shape.is_some_and(|shape| !body_representations(shape).is_empty()) {
            products.push(product);
        } else if is_broken(model, product) {
            findings
                .error("body_not_meshed", "the product's representation is not in the file")
                .about(product.label());
        }
    }
    for root in ["IfcProject", "IfcRelVoidsElement", "IfcRelFillsElement", "IfcRelAggregates"]
        .into_iter()
        .flat_map(|class| model.all(class))
    {
        walk.visit(root)?;
    }

    let header = format!("FILE_SCHEMA(('{}'));", model.schema.name());
    let mut text: String = step::opening_lines(&header).flat_map(|line| [line, "\n"]).collect();
    let nowhere = model.len() as InstanceId + 1;
    for instance in walk.visited() {
        _ = write!(text, "#{}={}(", number(instance), keyword(instance));
        step::rewrite_references(&parameters(instance), &mut text, |id| {
            model.get(id).map_or(nowhere, |target| number(target).into())
        });
        text.push_str(");\n");
    }
    text.extend(step::CLOSING_LINES.into_iter().flat_map(|line| [line, "\n"]));
    Ok(Feed { text, products })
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

fn keyword<'a>(instance: Instance<'a>) -> &'a str {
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

fn parameters(instance: Instance<'_>) -> Cow<'_, str> {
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
        format!(
            "{},{},'{kind}',{}",
            value("ContextOfItems"),
            value("RepresentationIdentifier"),
            value("Items")
        )
        .into()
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
