//! One colour for each product, from the styles of its body or of its material.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::{
    Instance, InstanceId, Model,
    materials::ASSOCIATES,
    structure::{TYPES, first_relating},
};

/// Red, green, blue and opacity, from 0 to 1.
pub type Colour = [f64; 4];

/// The attributes that lead from a product or a material to its colours.
const WAYS: [&str; 14] = [
    "Representation",
    "Representations",
    "Items",
    "MappingSource",
    "MappedRepresentation",
    "FirstOperand",
    "Styles",
    "ForLayerSet",
    "ForProfileSet",
    "MaterialLayers",
    "MaterialProfiles",
    "MaterialConstituents",
    "Materials",
    "Material",
];
/// Bounds the search in a product of many parts.
const MAX_STEPS: usize = 200;

/// By GlobalId. A window has the colour of its glass, and any other product that of its first part.
pub fn of(model: &Model) -> FxHashMap<String, Colour> {
    let mut styles = FxHashMap::<InstanceId, Instance>::default();
    for (class, styled) in [
        ("IfcStyledItem", "Item"),
        ("IfcIndexedColourMap", "MappedTo"),
        ("IfcMaterialDefinitionRepresentation", "RepresentedMaterial"),
    ] {
        styles.extend(
            model
                .all(class)
                .into_iter()
                .filter_map(|style| Some((style.follow(styled)?.id(), style))),
        );
    }
    let (materials, types) = (first_relating(model, ASSOCIATES), first_relating(model, TYPES));
    let colour = |product: Instance| {
        let material =
            materials.get(&product.id()).or_else(|| materials.get(&types.get(&product.id())?.id()));
        let mut found =
            colours_below([product].into_iter().chain(material.copied()).rev().collect(), &styles);
        let colour = if product.is_a("IfcWindow") {
            found.min_by(|a, b| a[3].total_cmp(&b[3]))
        } else {
            found.next()
        };
        Some((product.string("GlobalId")?, colour?))
    };
    model.all("IfcProduct").into_iter().filter_map(colour).collect()
}

fn colours_below<'a>(
    mut stack: Vec<Instance<'a>>,
    styles: &FxHashMap<InstanceId, Instance<'a>>,
) -> impl Iterator<Item = Colour> {
    let mut seen = FxHashSet::default();
    let steps = std::iter::from_fn(move || {
        let next = stack.pop()?;
        if seen.insert(next.id()) {
            let below: Vec<_> =
                WAYS.iter().flat_map(|way| next.follow_all(way)).take(MAX_STEPS).collect();
            stack.extend(below.into_iter().rev().chain(styles.get(&next.id()).copied()));
        }
        Some(next)
    });
    steps.take(MAX_STEPS).filter_map(own_colour)
}

fn own_colour(style: Instance) -> Option<Colour> {
    if let Some(list) = style.follow("Colours") {
        let mut shares =
            list.value("ColourList").items().next()?.items().filter_map(|share| share.number());
        return Some([
            shares.next()?,
            shares.next()?,
            shares.next()?,
            style.number("Opacity").unwrap_or(1.0),
        ]);
    }
    // DiffuseColour is either a colour of its own or a factor on the surface's.
    let colour = style.follow("DiffuseColour").or_else(|| style.follow("SurfaceColour"))?;
    let factor = style.number("DiffuseColour").unwrap_or(1.0);
    let share = |name| Some((colour.number(name)? * factor).clamp(0.0, 1.0));
    let opacity = 1.0 - style.number("Transparency").unwrap_or(0.0);
    Some([share("Red")?, share("Green")?, share("Blue")?, opacity])
}
