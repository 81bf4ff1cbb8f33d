//! What one model says of each of its objects, as a diff shows it.

use std::collections::BTreeMap;

use bigi_ifc::{
    Instance, InstanceId, Model,
    materials::{Material, Materials},
    placement,
    properties::Properties,
    structure::Structure,
    units::Units,
};
use bigi_report::Findings;
use nalgebra::Matrix4;
use rustc_hash::FxHashMap;

use crate::difference::Subject;

/// The relationships that show as attributes of their members.
const MEMBERSHIPS: [(&str, &str, &str, &str); 5] = [
    (
        "Classification",
        "IfcRelAssociatesClassification",
        "RelatingClassification",
        "RelatedObjects",
    ),
    ("Groups", "IfcRelAssignsToGroup", "RelatingGroup", "RelatedObjects"),
    ("Tasks", "IfcRelAssignsToProcess", "RelatingProcess", "RelatedObjects"),
    ("Products", "IfcRelAssignsToProduct", "RelatingProduct", "RelatedObjects"),
    ("Predecessors", "IfcRelSequence", "RelatingProcess", "RelatedProcess"),
];

/// A value as it is shown, and as a number if it is one.
pub struct Fact {
    pub text: Option<String>,
    pub number: Option<f64>,
}

pub struct Facts<'a> {
    pub model: &'a Model,
    pub structure: Structure<'a>,
    pub length_unit: f64,
    properties: Properties<'a>,
    materials: Materials<'a>,
    /// The openings and projections of each element.
    features: FxHashMap<InstanceId, Vec<Instance<'a>>>,
    memberships: FxHashMap<(InstanceId, &'static str), Vec<String>>,
}

impl<'a> Facts<'a> {
    pub fn of(model: &'a Model, units: &'a Units) -> Self {
        let structure = Structure::of(model, &mut Findings::default());
        let mut features = FxHashMap::<_, Vec<_>>::default();
        for &feature in structure.objects.iter().filter(|each| each.is_a("IfcFeatureElement")) {
            let host = structure.parent(feature).map_or(0, Instance::id);
            features.entry(host).or_default().push(feature);
        }
        features.values_mut().for_each(|list| list.sort_by_key(|each| each.label()));
        Self {
            model,
            structure,
            length_unit: units.length(),
            properties: Properties::of(model, units),
            materials: Materials::of(model, units),
            features,
            memberships: memberships(model),
        }
    }

    /// By `Set.Name`.
    pub fn properties(&self, object: Instance<'a>) -> BTreeMap<String, Fact> {
        let properties = match object.is_a("IfcTypeObject") {
            true => self.properties.of_sets(object.follow_all("HasPropertySets")),
            false => self.properties.for_object(object, &self.structure),
        };
        let facts = properties.into_iter().map(|each| {
            let key = format!("{}.{}", each.set_name.unwrap_or_default(), each.name);
            (key, Fact { text: each.text, number: each.number })
        });
        facts.collect()
    }

    pub fn materials(&self, object: Instance) -> Option<String> {
        let describe = |material: Material| {
            let thickness = material.thickness.map(|metres| format!(" {} m", rounded(metres)));
            material.name.unwrap_or_default() + &thickness.unwrap_or_default()
        };
        let materials = self.materials.for_object(object, &self.structure);
        let texts: Vec<_> = materials.into_iter().map(describe).collect();
        (!texts.is_empty()).then(|| texts.join(", "))
    }

    pub fn features(&self, element: Instance) -> &[Instance<'a>] {
        self.features.get(&element.id()).map_or(&[], Vec::as_slice)
    }

    pub fn memberships(&self, object: Instance) -> [(&'static str, Option<String>); 5] {
        MEMBERSHIPS.map(|(key, ..)| {
            (key, self.memberships.get(&(object.id(), key)).map(|names| names.join(", ")))
        })
    }

    /// Its frame in the model, in metres.
    pub fn frame(&self, object: Instance) -> Matrix4<f64> {
        placement::of_product(object, self.length_unit)
    }
}

fn memberships(model: &Model) -> FxHashMap<(InstanceId, &'static str), Vec<String>> {
    let mut found = FxHashMap::<_, Vec<_>>::default();
    for (key, class, relating, related) in MEMBERSHIPS {
        for relationship in model.all(class) {
            let Some(owner) = relationship.follow(relating) else { continue };
            let code = ["ItemReference", "Identification"].map(|name| owner.string(name));
            let code = code.into_iter().flatten().next().filter(|_| !owner.is_a("IfcRoot"));
            let name = code.or_else(|| owner.string("Name")).unwrap_or_default();
            for member in relationship.value(related).references() {
                found.entry((member, key)).or_default().push(name.clone());
            }
        }
    }
    found.values_mut().for_each(|names| names.sort());
    found
}

/// By identity: the GlobalId, and a count where a file repeats it.
pub fn subjects<'a>(objects: &[Instance<'a>]) -> BTreeMap<String, (Subject, Instance<'a>)> {
    let mut uses = FxHashMap::<String, usize>::default();
    let mut subjects = BTreeMap::new();
    for &object in objects {
        let source_id = object.string("GlobalId");
        let mut identity = source_id.clone().unwrap_or_default();
        let count = uses.entry(identity.clone()).or_default();
        *count += 1;
        if *count > 1 {
            identity = format!("{identity} {count}");
        }
        let subject = Subject {
            identity: identity.clone(),
            source_id,
            class: object.class_name().to_owned(),
            name: object.string("Name"),
            source_key: object.id(),
        };
        subjects.insert(identity, (subject, object));
    }
    subjects
}

/// Such as `2 0.5 0 m, turned 90°`.
pub fn describe_frame(frame: &Matrix4<f64>) -> String {
    let [x, y, z] = [0, 1, 2].map(|axis| rounded(frame[(axis, 3)]));
    let turn = rounded(frame[(1, 0)].atan2(frame[(0, 0)]).to_degrees());
    let tilt = rounded(frame[(2, 2)].clamp(-1.0, 1.0).acos().to_degrees());
    let angles = [("turned", turn), ("tilted", tilt)].into_iter();
    let angles = angles.filter(|(_, angle)| angle.abs() > 1e-4);
    let angles: String = angles.map(|(verb, angle)| format!(", {verb} {angle}°")).collect();
    format!("{x} {y} {z} m{angles}")
}

fn rounded(number: f64) -> f64 {
    (number * 1e6).round() / 1e6 + 0.0
}
