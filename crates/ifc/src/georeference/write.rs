//! Writes a position into a model's instances.

use bigi_georef::Pose;
use bigi_report::{Error, Result};
use rustc_hash::FxHashSet;

use super::{contexts, property_sets};
use crate::{
    Instance, InstanceId, Model, guid,
    schema::{Class, Schema},
    step::{Value, quote, real},
    units::{Unit, Units},
};

#[derive(Default)]
pub struct Changes {
    pub removed: Vec<InstanceId>,
    pub added: Vec<(InstanceId, &'static Class, String)>,
}

/// Replaces the model's map conversions: with an IfcMapConversion, or ePSet_MapConversion in IFC2X3.
pub fn write(model: &Model, units: &Units, pose: &Pose) -> Result<Changes> {
    let missing =
        |what| Error::argument(format!("the model has no {what} to attach a position to"));
    let last_id = model.instances().map(Instance::id).max().unwrap_or(0);
    let mut writer =
        Writer { model, last_id, changes: Changes { removed: outdated(model), added: Vec::new() } };
    let [easting, northing, height] = pose.position;
    let numbers = [
        easting,
        northing,
        height / pose.unit,
        pose.rotation.cos(),
        pose.rotation.sin(),
        units.length() / pose.unit,
    ]
    .map(real);
    let name = quote(&format!("EPSG:{}", pose.srid));
    if model.schema == Schema::Ifc2x3 {
        let project = model.first("IfcProject").ok_or_else(|| missing("IfcProject"))?;
        let fields = [
            "Eastings",
            "Northings",
            "OrthogonalHeight",
            "XAxisAbscissa",
            "XAxisOrdinate",
            "Scale",
        ];
        let values = numbers.iter().enumerate().map(|(index, number)| {
            format!("{}({number})", if index < 3 { "IFCLENGTHMEASURE" } else { "IFCREAL" })
        });
        writer.property_set(project, "ePSet_MapConversion", fields.into_iter().zip(values));
        writer.property_set(
            project,
            "ePSet_ProjectedCRS",
            [("Name", format!("IFCLABEL({name})"))].into_iter(),
        );
    } else {
        let contexts = contexts(model);
        if contexts.is_empty() {
            return Err(missing("IfcGeometricRepresentationContext"));
        }
        let unit = writer.length_unit(pose.unit);
        let vertical_datum =
            model.first("IfcProjectedCRS").map_or(Value::NULL, |old| old.value("VerticalDatum"));
        let crs =
            writer.add("IFCPROJECTEDCRS", format!("{name},$,$,{},$,$,#{unit}", vertical_datum.0));
        for context in contexts {
            writer
                .add("IFCMAPCONVERSION", format!("#{},#{crs},{}", context.id(), numbers.join(",")));
        }
    }
    Ok(writer.changes)
}

/// The old conversions, less any part that something else still refers to.
fn outdated(model: &Model) -> Vec<InstanceId> {
    let sets =
        [property_sets(model, "ePSet_MapConversion"), property_sets(model, "ePSet_ProjectedCRS")]
            .concat();
    let mut relationships = model.all("IfcRelDefinesByProperties");
    relationships.retain(|each| {
        sets.iter()
            .any(|set| each.value("RelatingPropertyDefinition").reference() == Some(set.id()))
    });
    let entities = ["IfcCoordinateOperation", "IfcCoordinateReferenceSystem", "IfcWellKnownText"]
        .into_iter()
        .flat_map(|class| model.all(class));
    let properties = sets.iter().flat_map(|set| set.follow_all("HasProperties"));
    let mut removed: FxHashSet<_> = entities
        .chain(relationships)
        .chain(sets.iter().copied())
        .chain(properties)
        .map(Instance::id)
        .collect();
    loop {
        let staying = model.instances().filter(|instance| !removed.contains(&instance.id()));
        let needed: Vec<_> = staying
            .flat_map(|instance| Value(instance.stored().1).references())
            .filter(|id| removed.contains(id))
            .collect();
        if needed.is_empty() {
            return removed.into_iter().collect();
        }
        removed.retain(|id| !needed.contains(id));
    }
}

struct Writer<'a> {
    model: &'a Model,
    last_id: InstanceId,
    changes: Changes,
}

impl Writer<'_> {
    fn add(&mut self, keyword: &str, parameters: String) -> InstanceId {
        let class = self
            .model
            .schema
            .class(keyword)
            .expect("only classes of the model's schema are written");
        self.last_id += 1;
        self.changes.added.push((self.last_id, class, parameters));
        self.last_id
    }

    fn length_unit(&mut self, metres: f64) -> InstanceId {
        let matches = |unit: &Instance| {
            unit.value("UnitType").enumeration() == Some("LENGTHUNIT")
                && Unit::read(*unit).is_some_and(|unit| unit.factor == metres)
        };
        if let Some(unit) = self.model.all("IfcNamedUnit").into_iter().find(matches) {
            return unit.id();
        }
        if metres == 1.0 {
            return self.add("IFCSIUNIT", "*,.LENGTHUNIT.,$,.METRE.".to_owned());
        }
        let metre = self.length_unit(1.0);
        let measure =
            self.add("IFCMEASUREWITHUNIT", format!("IFCLENGTHMEASURE({}),#{metre}", real(metres)));
        let dimensions = self.add("IFCDIMENSIONALEXPONENTS", "1,0,0,0,0,0,0".to_owned());
        let name = match metres {
            0.3048 => "foot",
            0.3048..0.304801 => "US survey foot",
            _ => "map unit",
        };
        self.add(
            "IFCCONVERSIONBASEDUNIT",
            format!("#{dimensions},.LENGTHUNIT.,'{name}',#{measure}"),
        )
    }

    fn property_set<'n>(
        &mut self,
        project: Instance,
        name: &str,
        values: impl Iterator<Item = (&'n str, String)>,
    ) {
        let properties: Vec<_> = values
            .map(|(name, value)| {
                format!("#{}", self.add("IFCPROPERTYSINGLEVALUE", format!("'{name}',$,{value},$")))
            })
            .collect();
        let root = |role: &str| {
            let global_id =
                guid::compress(guid::derive(&format!("{} {name} {role}", project.label())));
            format!("'{global_id}',{}", project.value("OwnerHistory").0)
        };
        let set = self.add(
            "IFCPROPERTYSET",
            format!("{},'{name}',$,({})", root("set"), properties.join(",")),
        );
        self.add(
            "IFCRELDEFINESBYPROPERTIES",
            format!("{},$,$,(#{}),#{set}", root("relationship"), project.id()),
        );
    }
}
