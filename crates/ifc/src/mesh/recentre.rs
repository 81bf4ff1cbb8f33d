//! Moves map coordinates out of shapes and into the product's placement.
//!
//! The mesher builds shapes in single precision, where a northing moves in steps of
//! half a metre. It handles placements in double precision.

use nalgebra::{Matrix4, Vector3};
use rustc_hash::FxHashMap;

use super::{
    feed::{self, Amendments, Feed},
    selection::body_representations,
};
use crate::{
    Instance, InstanceId,
    placement::{axes, vector},
    step::{self, Value, real},
};

type Offset = Vector3<f64>;

/// In metres. Offsets are multiples of it, so that neighbours share their copies.
const GRID: f64 = 2000.0;

pub(super) fn amend(feed: &Feed, length_unit: f64, amendments: &mut Amendments) {
    let mut mover =
        Mover { feed, amendments, grid: GRID / length_unit, copies: FxHashMap::default() };
    for &(product, _) in &feed.products {
        let bodies = product.follow("Representation").map(body_representations).unwrap_or_default();
        let mut items = bodies.iter().flat_map(|body| body.follow_all("Items"));
        let Some(offset) = items.find_map(|item| mover.needed_offset(item)) else { continue };
        let bodies: Vec<_> =
            bodies.iter().map(|&body| format!("#{}", mover.moved(body, offset))).collect();
        let shape = mover.add(format!("IFCPRODUCTDEFINITIONSHAPE($,$,({}))", bodies.join(",")));
        let parent = product
            .follow("ObjectPlacement")
            .map_or("$".to_owned(), |old| format!("#{}", feed::number(old)));
        let origin = mover.point(offset.as_slice());
        let origin = mover.add(format!("IFCAXIS2PLACEMENT3D(#{origin},$,$)"));
        let placement = mover.add(format!("IFCLOCALPLACEMENT({parent},#{origin})"));
        mover.amendments.set(product, "ObjectPlacement", format!("#{placement}"));
        mover.amendments.set(product, "Representation", format!("#{shape}"));
    }
}

/// The attributes that hold an instance's place; none where all of them may.
fn placing_attributes(instance: Instance) -> Option<&'static [&'static str]> {
    const BY_CLASS: [(&str, &[&str]); 16] = [
        ("IfcRepresentation", &["Items"]),
        ("IfcRepresentationMap", &["MappedRepresentation"]),
        ("IfcPcurve", &["BasisSurface"]),
        ("IfcCurveBoundedPlane", &["BasisSurface"]),
        ("IfcDirection", &[]),
        ("IfcVector", &[]),
        ("IfcPlacement", &["Location"]),
        ("IfcCartesianTransformationOperator", &["LocalOrigin"]),
        ("IfcMappedItem", &["MappingTarget"]),
        ("IfcDerivedProfileDef", &["Operator"]),
        ("IfcCurveSegment", &["Placement"]),
        ("IfcGradientCurve", &["BaseCurve"]),
        ("IfcSegmentedReferenceCurve", &["BaseCurve"]),
        ("IfcSectionedSolid", &["Directrix", "CrossSectionPositions"]),
        ("IfcPolygonalBoundedHalfSpace", &["BaseSurface", "Position"]),
        ("IfcTessellatedFaceSet", &["Coordinates"]),
    ];
    let has_position = || instance.class()?.position("Position").map(|_| &["Position"][..]);
    BY_CLASS
        .iter()
        .find(|(class, _)| instance.is_a(class))
        .map(|(_, names)| *names)
        .or_else(has_position)
}

fn placing_references(instance: Instance) -> Vec<InstanceId> {
    match placing_attributes(instance) {
        Some(names) => names.iter().flat_map(|name| instance.value(name).references()).collect(),
        None => Value(instance.parameters()).references().collect(),
    }
}

/// What lies in the frame of a swept solid or a mapped item, and may be far from it.
fn content(solid: Instance<'_>) -> Option<Instance<'_>> {
    if let Some(map) = solid.follow("MappingSource") {
        return [solid.follow("MappingTarget")?, map.follow("MappingOrigin")?]
            .into_iter()
            .all(only_shifts)
            .then_some(map);
    }
    let profile = || {
        solid
            .follow("SweptArea")
            .filter(|_| solid.is_a("IfcExtrudedAreaSolid") && solid.value("EndSweptArea").is_null())
    };
    solid.follow("Directrix").or_else(profile).filter(|_| solid.is_a("IfcSweptAreaSolid"))
}

fn only_shifts(transform: Instance) -> bool {
    let (x, y, z) = (Offset::x(), Offset::y(), Offset::z());
    let axes = [("RefDirection", x), ("Axis", z), ("Axis1", x), ("Axis2", y), ("Axis3", z)];
    axes.iter().all(|(name, usual)| {
        transform.follow(name).and_then(vector).is_none_or(|axis| axis == *usual)
    }) && ["Scale", "Scale2", "Scale3"]
        .iter()
        .all(|name| transform.number(name).is_none_or(|scale| scale == 1.0))
}

fn frame(solid: Instance) -> Matrix4<f64> {
    let shift =
        solid.follow("MappingTarget").and_then(|target| vector(target.follow("LocalOrigin")?));
    solid.follow("Position").map_or_else(
        || Matrix4::new_translation(&shift.unwrap_or_default()),
        |position| axes(position, 1.0),
    )
}

struct Mover<'a, 'm> {
    feed: &'a Feed<'m>,
    amendments: &'a mut Amendments,
    grid: f64,
    copies: FxHashMap<(InstanceId, [u64; 3]), u32>,
}

impl<'m> Mover<'_, 'm> {
    /// None if the item is precise as it is.
    fn needed_offset(&self, item: Instance<'m>) -> Option<Offset> {
        let operand = |item: &Instance<'m>| {
            item.follow("FirstOperand").or_else(|| item.follow("TreeRootExpression"))
        };
        let solid = std::iter::successors(Some(item), operand).last()?;
        let offset = self.grid_point_near(solid);
        (offset != Offset::zeros() || self.far_content(solid).is_some()).then_some(offset)
    }

    fn far_content(&self, solid: Instance<'m>) -> Option<(Instance<'m>, Offset)> {
        content(solid)
            .map(|content| (content, self.grid_point_near(content)))
            .filter(|(_, inner)| *inner != Offset::zeros())
    }

    fn grid_point_near(&self, mut instance: Instance<'m>) -> Offset {
        let first_point = loop {
            if let Some((_, inner)) = self.far_content(instance) {
                break Some(frame(instance).transform_point(&inner.into()).coords);
            } else if instance.is_a("IfcCartesianPoint") {
                break vector(instance);
            } else if instance.is_a("IfcCartesianPointList") {
                let mut numbers = instance
                    .value("CoordList")
                    .items()
                    .take(1)
                    .flat_map(Value::items)
                    .filter_map(Value::number);
                break numbers
                    .next()
                    .zip(numbers.next())
                    .map(|(x, y)| Offset::new(x, y, numbers.next().unwrap_or(0.0)));
            }
            match placing_references(instance).first().and_then(|&id| self.feed.model.get(id)) {
                Some(next) => instance = next,
                None => break None,
            }
        };
        self.snap(first_point.unwrap_or_default())
    }

    /// Heights stay, since an alignment keeps them apart from its plan.
    fn snap(&self, point: Offset) -> Offset {
        let on_grid = |coordinate: f64| (coordinate / self.grid).trunc() * self.grid;
        Some(Offset::new(on_grid(point.x), on_grid(point.y), 0.0))
            .filter(|offset| offset.norm() < 1e15)
            .unwrap_or_default()
    }

    /// The number of a copy of the instance that lies `offset` further back.
    fn moved(&mut self, instance: Instance<'m>, offset: Offset) -> u32 {
        let key = (instance.id(), offset.map(f64::to_bits).into());
        if let Some(&copy) = self.copies.get(&key) {
            return copy;
        }
        let shifted = |position: Value| {
            let numbers = position.items().filter_map(Value::number).zip(offset.iter());
            format!(
                "({})",
                numbers.map(|(number, back)| real(number - back)).collect::<Vec<_>>().join(",")
            )
        };
        let copy = if instance.is_a("IfcCartesianPoint") {
            self.add(format!("IFCCARTESIANPOINT({})", shifted(instance.value("Coordinates"))))
        } else if instance.is_a("IfcCartesianPointList") {
            let positions: Vec<_> = instance.value("CoordList").items().map(shifted).collect();
            self.add(format!("{}(({}))", feed::keyword(instance), positions.join(",")))
        } else if placing_attributes(instance).is_some_and(<[_]>::is_empty) {
            feed::number(instance)
        } else {
            self.copy_with_moved_parts(instance, offset)
        };
        self.copies.insert(key, copy);
        copy
    }

    fn copy_with_moved_parts(&mut self, instance: Instance<'m>, mut offset: Offset) -> u32 {
        let mut new_numbers = FxHashMap::default();
        if let Some((content, inner)) = self.far_content(instance) {
            new_numbers.insert(content.id(), self.moved(content, inner));
            offset -= frame(instance).transform_vector(&inner);
        }
        for part in
            placing_references(instance).into_iter().filter_map(|id| self.feed.model.get(id))
        {
            new_numbers.insert(part.id(), self.moved(part, offset));
        }
        let mut text = String::new();
        let renumber =
            |id| new_numbers.get(&id).copied().unwrap_or_else(|| self.feed.number_of(id)).into();
        step::rewrite_references(&feed::parameters(instance), &mut text, renumber);
        let mut values: Vec<_> = Value::split(&text).map(|value| value.0.to_owned()).collect();
        let position = instance.class().and_then(|class| class.position("Position"));
        if let Some(value) =
            position.and_then(|position| values.get_mut(position)).filter(|value| *value == "$")
        {
            let is_flat = instance.is_a("IfcProfileDef");
            let origin = self.point(&(-offset).as_slice()[..if is_flat { 2 } else { 3 }]);
            let record = if is_flat {
                format!("IFCAXIS2PLACEMENT2D(#{origin},$)")
            } else {
                format!("IFCAXIS2PLACEMENT3D(#{origin},$,$)")
            };
            *value = format!("#{}", self.add(record));
        }
        self.add(format!("{}({})", feed::keyword(instance), values.join(",")))
    }

    fn point(&mut self, coordinates: &[f64]) -> u32 {
        let coordinates: Vec<_> = coordinates.iter().copied().map(real).collect();
        self.add(format!("IFCCARTESIANPOINT(({}))", coordinates.join(",")))
    }

    fn add(&mut self, record: String) -> u32 {
        self.amendments.add(self.feed, record)
    }
}
