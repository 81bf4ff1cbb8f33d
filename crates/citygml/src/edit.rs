//! Changes to a stored feature.

use bigi_report::{Error, Result};

use crate::{
    FeatureKey, Member,
    member::{damaged, parse},
    xml::{self, Element, Layout, Node},
};

/// The properties that every GML object starts with, in the schemas' order.
const GML_PROPERTIES: [&str; 5] = [
    "gml:metaDataProperty",
    "gml:description",
    "gml:descriptionReference",
    "gml:identifier",
    "gml:name",
];

/// The fragment with its feature's `gml:name` or `gml:description` set, or removed.
/// Of several names, the first is set.
pub fn set_label(
    fragment: &str,
    is_member: bool,
    label: &str,
    value: Option<&str>,
) -> Result<String> {
    const KEY: FeatureKey = 0;
    if value.is_some_and(|value| value.contains(xml::is_illegal)) {
        return Err(Error::argument(format!(
            "the {label} holds a control character that XML cannot carry"
        )));
    }
    let mut member = Member { key: KEY, node: parse(fragment)? };
    let Node::Element(root) = &mut member.node else { return Err(damaged()) };
    let feature = if is_member { root.elements_mut().next().ok_or_else(damaged)? } else { root };
    set_property(feature, &format!("gml:{label}"), value);
    let mut text = String::new();
    xml::write(&member.node, Layout::Stored(KEY), &mut text);
    Ok(text)
}

fn set_property(feature: &mut Element, name: &str, value: Option<&str>) {
    let Some(value) = value else {
        return feature
            .children
            .retain(|node| !matches!(node, Node::Element(child) if child.name == name));
    };
    let content = vec![Node::Text(value.to_owned())];
    if let Some(existing) = feature.elements_mut().find(|child| child.name == name) {
        existing.children = content;
        return;
    }
    let earlier: Vec<_> = GML_PROPERTIES.into_iter().take_while(|other| *other != name).collect();
    let is_earlier = |node: &Node| matches!(node, Node::Element(child) if earlier.contains(&child.name.as_str()));
    let place = feature.children.iter().rposition(is_earlier).map_or(0, |last| last + 1);
    feature.children.insert(place, Node::Element(Element::new(name, content)));
}
