"""Writes an IFC file around one representation item. `Ifc.Block(None, 1, 2, 3)` is an IfcBlock."""

from dataclasses import dataclass

import ifcopenshell

from .ifc_text import guid


@dataclass(eq=False)
class Entity:
    name: str
    values: tuple
    named: dict


class Classes:
    def __getattr__(self, name):
        return lambda *values, **named: Entity(f"Ifc{name}", values, named)


Ifc = Classes()


def point(*coordinates):
    return Ifc.CartesianPoint(coordinates)


def way(*ratios):
    return Ifc.Direction(ratios)


def at(*origin, z=None, x=None):
    """An IfcAxis2Placement."""
    if len(origin) == 2:
        return Ifc.Axis2Placement2D(point(*origin), x and way(*x))
    return Ifc.Axis2Placement3D(point(*origin), z and way(*z), x and way(*x))


def polyline(*points):
    return Ifc.Polyline([point(*each) for each in points])


def block(low, high):
    return Ifc.Block(at(*low), *(b - a for a, b in zip(low, high, strict=True)))


def extruded(profile, depth=1):
    return Ifc.ExtrudedAreaSolid(profile, at(0, 0, 0), way(0, 0, 1), depth)


def reals(value):
    return [reals(each) for each in value] if isinstance(value, list | tuple) else float(value)


class Writer:
    def __init__(self, schema):
        self.file = ifcopenshell.file(schema=schema)
        self.written = {}

    def add(self, value):
        if isinstance(value, list | tuple):
            return [self.add(each) for each in value]
        if isinstance(value, Entity):
            if value not in self.written:
                self.written[value] = self.create(value)
            return self.written[value]
        return value

    def create(self, entity):
        if entity.name.endswith(("Measure", "Value")):
            return self.file.create_entity(entity.name, float(entity.values[0]))
        if entity.name.endswith("Index"):
            return self.file.create_entity(entity.name, entity.values)
        instance = self.file.create_entity(entity.name)
        named = [(instance.get_argument_index(name), value) for name, value in entity.named.items()]
        for index, value in [*enumerate(entity.values), *named]:
            if value is not None:
                is_real = "DOUBLE" in instance.attribute_type(index)
                instance[index] = reals(value) if is_real else self.add(value)
        return instance


def model_of(
    item, schema="IFC4X3_ADD2", *, openings=(), placement=None, prefix=None, degrees=False, others=()
):
    """The item is the body of a proxy named `x`."""
    context = Ifc.GeometricRepresentationContext(None, "Model", 3, 1e-5, at(0, 0, 0))
    angle = Ifc.SIUnit(UnitType="PLANEANGLEUNIT", Name="RADIAN")
    if degrees:
        factor = Ifc.MeasureWithUnit(Ifc.PlaneAngleMeasure(0.017453292519943295), angle)
        angle = Ifc.ConversionBasedUnit(
            Ifc.DimensionalExponents(*[0] * 7), "PLANEANGLEUNIT", "DEGREE", factor
        )
    units = Ifc.UnitAssignment([Ifc.SIUnit(UnitType="LENGTHUNIT", Prefix=prefix, Name="METRE"), angle])

    def product(make, number, name, solid, place):
        body = Ifc.ShapeRepresentation(context, "Body", "SolidModel", [solid])
        shape = Ifc.ProductDefinitionShape(None, None, [body])
        place = place or Ifc.LocalPlacement(None, at(0, 0, 0))
        return make(guid(number), Name=name, ObjectPlacement=place, Representation=shape)

    host = product(Ifc.BuildingElementProxy, 2, "x", item, placement)
    writer = Writer(schema)
    writer.add([Ifc.Project(guid(1), RepresentationContexts=[context], UnitsInContext=units), host, others])
    for number, solid in enumerate(openings, 100):
        opening = product(Ifc.OpeningElement, number, "opening", solid, None)
        writer.add(Ifc.RelVoidsElement(guid(-number % 10**6), None, None, None, host, opening))
    return writer.file.to_string()
