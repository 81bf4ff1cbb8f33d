//! Cuts a member down to some of its features, or to one LoD.

use crate::{FeatureKey, Lod, Member, gml, xml::Element};

/// Keeps the wanted features whole. Those around them keep their attributes and lose their geometry.
pub fn keep_features(member: &mut Member, is_wanted: &dyn Fn(FeatureKey) -> bool) {
    member.element_mut().into_iter().for_each(|wrapper| keep_inside(wrapper, is_wanted));
}

fn keep_inside(element: &mut Element, is_wanted: &dyn Fn(FeatureKey) -> bool) {
    if element.key.is_some_and(is_wanted) {
        return;
    }
    let is_feature = element.key.is_some();
    element.retain_elements(|child| {
        let keys = || child.descendants().filter_map(|each| each.key);
        if keys().any(is_wanted) {
            keep_inside(child, is_wanted);
            return true;
        }
        keys().next().is_none() && !(is_feature && gml::is_geometry_property(child))
    });
}

/// Keeps the geometry at that LoD, and the features that have some or never had any.
pub fn keep_lod(member: &mut Member, lod: Lod) {
    member.element_mut().into_iter().for_each(|wrapper| keep_lod_inside(wrapper, lod));
}

pub fn has_lod_geometry(member: &Member) -> bool {
    member.element().is_some_and(has_lods)
}

fn has_lods(element: &Element) -> bool {
    element.descendants().any(|each| lods(each).flatten().next().is_some())
}

/// For each of a feature's properties: its LoD, if it holds geometry that has one.
fn lods(feature: &Element) -> impl Iterator<Item = Option<Lod>> {
    let properties = feature.elements().filter(|_| feature.key.is_some());
    properties.map(|it| gml::is_geometry_property(it).then(|| gml::lod_in(feature, it)).flatten())
}

fn keep_lod_inside(element: &mut Element, wanted: Lod) {
    let mut lods = Vec::from_iter(lods(element)).into_iter();
    element.retain_elements(|child| match lods.next().flatten() {
        Some(lod) => wanted.includes(lod),
        None if has_lods(child) => {
            keep_lod_inside(child, wanted);
            has_lods(child)
        }
        None => true,
    });
}
