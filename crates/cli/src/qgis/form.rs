//! The attribute form of a layer that can be edited.

use super::{
    catalog::Kind,
    site::{Site, Storey},
    xml::{Tag, option, options, tag},
};

/// Ids, and what follows from the geometry or the source. A layer need not have them all.
const READ_ONLY: [&str; 12] = [
    "id",
    "model_id",
    "gml_id",
    "parent_id",
    "building_id",
    "storey",
    "feature_type",
    "type_name",
    "area",
    "volume",
    "elevation",
    "height",
];
/// How a list of choices says NULL in QGIS.
const NO_CHOICE: &str = "{2839923C-8B7D-419E-B84B-CA2FE9B80EC7}";

pub fn form(kind: &Kind, site: &Site) -> Vec<Tag> {
    let field = |name: &str| tag("field").set("name", name);
    let read_only = READ_ONLY.into_iter().chain((!kind.is_rooms()).then_some("storey_id"));
    let choice = |storey: &Storey| {
        options([option(&format!("{}: {}", storey.building, storey.name), storey.id)])
    };
    let choices = [options([option("The ground floor", NO_CHOICE)])]
        .into_iter()
        .chain(site.storeys.iter().map(choice));
    let list = tag("Option").set("type", "List").set("name", "map").children(choices);
    let picker =
        tag("editWidget").set("type", "ValueMap").child(tag("config").child(options([list])));
    vec![
        tag("fieldConfiguration")
            .children(kind.is_rooms().then(|| field("storey_id").child(picker))),
        tag("editable").children(read_only.map(|name| field(name).set("editable", 0))),
        // Rooms are drawn one storey at a time.
        tag("reuseLastValue").child(field("storey_id").set("reuseLastValue", 1)),
        tag("previewExpression").text("coalesce(\"name\", \"id\")"),
    ]
}
