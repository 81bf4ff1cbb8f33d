//! Which city feature an IFC object is.

use bigi_ifc::{Instance, structure::Structure};

/// The first class that an object belongs to decides.
const BY_CLASS: [(&str, Option<&str>); 18] = [
    ("IfcBuildingStorey", Some("Storey")),
    ("IfcSpace", Some("BuildingRoom")),
    ("IfcDoor", Some("Door")),
    ("IfcWindow", Some("Window")),
    ("IfcFurnishingElement", Some("BuildingFurniture")),
    ("IfcCovering", Some("BuildingInstallation")),
    ("IfcRailing", Some("BuildingInstallation")),
    ("IfcShadingDevice", Some("BuildingInstallation")),
    ("IfcDistributionElement", Some("BuildingInstallation")),
    ("IfcTransportElement", Some("BuildingInstallation")),
    ("IfcBuildingElement", Some("BuildingConstructiveElement")),
    ("IfcBuiltElement", Some("BuildingConstructiveElement")),
    ("IfcElementComponent", Some("BuildingConstructiveElement")),
    ("IfcElementAssembly", Some("BuildingConstructiveElement")),
    ("IfcFeatureElement", None),
    ("IfcVirtualElement", None),
    ("IfcElement", Some("GenericCityObject")),
    ("IfcProxy", Some("GenericCityObject")),
];

pub(super) fn feature_type(object: Instance, structure: &Structure) -> Option<&'static str> {
    if object.is_a("IfcBuilding") {
        let is_whole =
            |building: Instance| building.value("CompositionType").enumeration() != Some("COMPLEX");
        let is_part = structure
            .parent(object)
            .is_some_and(|parent| parent.is_a("IfcBuilding") && is_whole(parent));
        return Some(match is_part {
            true => "BuildingPart",
            false
                if !is_whole(object)
                    && structure.children(object).any(|child| child.is_a("IfcBuilding")) =>
            {
                "CityObjectGroup"
            }
            false => "Building",
        });
    }
    BY_CLASS.iter().find(|(class, _)| object.is_a(class))?.1
}
