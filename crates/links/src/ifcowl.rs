//! IFC instances as ifcOWL.

use std::fmt::Write;

use bigi_ifc::{
    Instance, InstanceId, Model,
    schema::{Class, Schema, Type},
    step::Value,
};
use rustc_hash::FxHashMap;

use crate::turtle::{iri, literal};

pub struct Graph {
    pub model: Model,
    pub base: String,
    pub name: String,
    /// The local names that objects have in the BOT export.
    pub objects: FxHashMap<InstanceId, String>,
}

impl Graph {
    pub fn into_lines(self) -> impl Iterator<Item = String> {
        let namespace = match self.model.schema {
            Schema::Ifc2x3 => "https://standards.buildingsmart.org/IFC/DEV/IFC2x3/TC1/OWL#",
            Schema::Ifc4 => "https://standards.buildingsmart.org/IFC/DEV/IFC4/ADD2_TC1/OWL#",
            Schema::Ifc4x3 => "https://w3id.org/ifc/IFC4X3_ADD2#",
        };
        let instances = iri(&self.base, &self.name, "").replace('>', "/");
        let prefixes = [
            ("ifc", namespace),
            ("express", "https://w3id.org/express#"),
            ("list", "https://w3id.org/list#"),
            ("inst", &instances[1..]),
        ];
        let prefixes =
            prefixes.map(|(prefix, namespace)| format!("@prefix {prefix}: <{namespace}> ."));
        let ids: Vec<_> = self.model.instances().map(Instance::id).collect();
        prefixes.into_iter().chain(ids.into_iter().flat_map(move |id| {
            self.model.get(id).map(|instance| self.lines(instance)).unwrap_or_default()
        }))
    }

    fn term(&self, instance: Instance) -> String {
        match self.objects.get(&instance.id()) {
            Some(local) => iri(&self.base, &self.name, local),
            None => format!("inst:{}_{}", word(instance.class_name()), instance.id()),
        }
    }

    fn lines(&self, instance: Instance) -> Vec<String> {
        let mut writer = Writer {
            graph: self,
            owner: instance.id(),
            schema: instance.class().map_or(self.model.schema, |class| class.schema),
            nodes: Vec::new(),
        };
        let mut line = format!("{} a ifc:{}", self.term(instance), word(instance.class_name()));
        for (class, (position, value)) in instance.class().into_iter().flat_map(|class| {
            instance
                .values()
                .take(class.attributes.len())
                .enumerate()
                .map(move |each| (class, each))
        }) {
            let attribute = class.attributes[position];
            let objects = match attribute
                .declared_type
                .strip_prefix("SET ")
                .and_then(|rest| rest.splitn(3, ' ').nth(2))
            {
                Some(item) => {
                    value.items().filter_map(|member| writer.object(item, member)).collect()
                }
                None => Vec::from_iter(writer.object(attribute.declared_type, value)),
            };
            if !objects.is_empty() {
                let (first, rest) = attribute.name.split_at(1);
                _ = write!(
                    line,
                    " ; ifc:{}{rest}_{} {}",
                    first.to_lowercase(),
                    declarer(class, position),
                    objects.join(", ")
                );
            }
        }
        writer.nodes.insert(0, line + " .");
        writer.nodes
    }
}

/// A file may hold any keyword.
fn word(keyword: &str) -> String {
    keyword.replace(|letter: char| !letter.is_ascii_alphanumeric(), "_")
}

fn declarer(class: &Class, position: usize) -> &'static str {
    let has_it = |name: &&&str| {
        class
            .schema
            .class(&name.to_ascii_uppercase())
            .is_some_and(|above| above.attributes.len() > position)
    };
    class.lineage.iter().rfind(has_it).unwrap_or(&class.name)
}

struct Writer<'a> {
    graph: &'a Graph,
    owner: InstanceId,
    schema: Schema,
    /// The lines of the lists' cells, which have names since parsers recurse into nested blank nodes.
    nodes: Vec<String>,
}

impl Writer<'_> {
    fn object(&mut self, declared: &'static str, value: Value) -> Option<String> {
        if let Some(id) = value.reference() {
            return Some(self.graph.term(self.graph.model.get(id)?));
        } else if let Some((keyword, content)) = value.typed() {
            return self.object(self.schema.type_name(keyword).unwrap_or("STRING"), content);
        }
        let (property, object) = match self.schema.resolve(declared) {
            Type::List { item, .. } => return self.list(declared, item, value),
            Type::Enumeration(_) => return Some(format!("ifc:{}", word(value.enumeration()?))),
            Type::Boolean => ("hasBoolean", value.boolean()?.to_string()),
            Type::Logical => (
                "hasLogical",
                format!(
                    "express:{}",
                    value.enumeration().and(Some(
                        value.boolean().map_or("UNKNOWN", |yes| if yes { "TRUE" } else { "FALSE" })
                    ))?
                ),
            ),
            Type::Integer => ("hasInteger", (value.number()? as i64).to_string()),
            Type::Real => ("hasDouble", format!("{:e}", value.number()?)),
            Type::Binary => ("hasHexBinary", literal(&value.display()?)),
            _ => ("hasString", literal(&value.display()?)),
        };
        Some(format!("[ a {} ; express:{property} {object} ]", type_name(declared)))
    }

    fn list(&mut self, declared: &'static str, item: &'static str, value: Value) -> Option<String> {
        let members: Vec<_> =
            value.items().filter_map(|member| self.object(item, member)).collect();
        let (owner, first, count) = (self.owner, self.nodes.len(), members.len());
        let cell = |place: usize| format!("inst:List_{owner}_{}", first + place);
        for (place, member) in members.into_iter().enumerate() {
            let next = if place + 1 < count {
                format!(" ; list:hasNext {}", cell(place + 1))
            } else {
                String::new()
            };
            let class = if place == 0 { type_name(declared) } else { type_name(item) + "_List" };
            self.nodes
                .push(format!("{} a {class} ; list:hasContents {member}{next} .", cell(place)));
        }
        (count > 0).then(|| cell(0))
    }
}

fn type_name(declared: &str) -> String {
    match declared.splitn(4, ' ').nth(3) {
        Some(item) => type_name(item) + "_List",
        None if declared.starts_with("Ifc") => format!("ifc:{declared}"),
        None => format!("express:{declared}"),
    }
}
