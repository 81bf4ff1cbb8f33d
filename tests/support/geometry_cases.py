"""A shape for each class of IFC geometry, with a measure that is worked out from the standard."""

from dataclasses import dataclass, field
from itertools import pairwise
from math import cos, hypot, pi, radians, sin, sqrt, tan

from .ifc_items import Entity, Ifc, at, block, extruded, model_of, point, polyline, way
from .ifc_text import guid


@dataclass
class Case:
    item: Entity
    volume: float | None = None
    area: float | None = None
    box: tuple | None = None
    schema: str = "IFC4X3_ADD2"
    options: dict = field(default_factory=dict)

    def text(self):
        return model_of(self.item, self.schema, **self.options)


ORIGIN = at(0, 0, 0)
FLAT = at(0, 0)
UP = way(0, 0, 1)
# What a fillet of radius 1 adds to a right angle.
FILLET = 1 - pi / 4
ROOT_HALF = sqrt(0.5)


def profile(name, *sizes, **named):
    return getattr(Ifc, f"{name}ProfileDef")("AREA", None, FLAT, *sizes, **named)


def closed(curve):
    return Ifc.ArbitraryClosedProfileDef("AREA", None, curve)


def ring(*points):
    return polyline(*points, points[0])


def square(side):
    return ring((0, 0), (side, 0), (side, side), (0, side))


def open_profile(curve):
    return Ifc.ArbitraryOpenProfileDef("CURVE", None, curve)


def trimmed(curve, start, end, sense=True):
    trims = [[point(*each) if isinstance(each, tuple) else Ifc.ParameterValue(each)] for each in (start, end)]
    return Ifc.TrimmedCurve(curve, *trims, sense, "UNSPECIFIED")


def composite(*curves, make=Ifc.CompositeCurve):
    return make([Ifc.CompositeCurveSegment("CONTINUOUS", True, curve) for curve in curves], False)


def line(magnitude=1):
    return Ifc.Line(point(0, 0), Ifc.Vector(way(1, 0), magnitude))


def prism(section, area, box=None, **more):
    """One metre high, so that its volume is the profile's area."""
    return Case(extruded(section), area, box=box and (*box[:2], 0, *box[2:], 1), **more)


RECTANGLE = profile("Rectangle", 2, 1)
SHIFT = Ifc.CartesianTransformationOperator2D(way(0, 1), None, point(5, 0), 2)
STRETCH = Ifc.CartesianTransformationOperator2DnonUniform(None, None, point(0, 0), 2, 3)
SLOPE = radians(8)

PROFILES = {
    "rectangle": prism(RECTANGLE, 2, (-1, -0.5, 1, 0.5)),
    "rounded rectangle": prism(profile("RoundedRectangle", 2, 1, 0.5), 1 + pi / 4),
    "hollow rectangle": prism(profile("RectangleHollow", 2, 1, 0.1, 0.2, 0.3), 0.56 - 4 * FILLET * 0.05),
    "circle": prism(profile("Circle", 0.004), pi * 0.004**2),
    "hollow circle": prism(profile("CircleHollow", 2, 0.002), pi * (4 - 1.998**2), (-2, -2, 2, 2)),
    "ellipse": prism(profile("Ellipse", 2, 1), 2 * pi, (-2, -1, 2, 1)),
    "trapezium": prism(profile("Trapezium", 4, 2, 1, 0.5), 3, (-2, -0.5, 2, 0.5)),
    "I": prism(profile("IShape", 2, 4, 0.1, 0.3, 0.4, 0.2), 1.54 + 4 * FILLET * 0.12, (-1, -2, 1, 2)),
    # The flanges are 0.3 thick at x = 0.5, and so thinner at x = 0.6, the middle of their free part.
    "sloped I": prism(
        profile("IShape", 2, 4, 0.4, 0.3, FlangeSlope=SLOPE), 1.6 + 3.2 * (0.3 - 0.1 * tan(SLOPE))
    ),
    "asymmetric I": prism(profile("AsymmetricIShape", 2, 4, 0.1, 0.3, 0.4, 1, 0.2), 1.15 + 2 * FILLET * 0.16),
    "asymmetric I of IFC2X3": prism(
        profile("AsymmetricIShape", 2, 4, 0.1, 0.3, None, 1, 0.2), 1.15, schema="IFC2X3"
    ),
    "L": prism(profile("LShape", 3, 2, 0.2, 0.5, 0.1), 0.96 + FILLET * 0.23, (-1, -1.5, 1, 1.5)),
    "T": prism(profile("TShape", 3, 2, 0.2, 0.3, 0.5, 0.1, 0.1), 1.14 + FILLET * 0.46, (-1, -1.5, 1, 1.5)),
    "U": prism(profile("UShape", 3, 2, 0.2, 0.3, 0.5, 0.1), 1.68 + FILLET * 0.48, (-1, -1.5, 1, 1.5)),
    "sloped U": prism(
        profile("UShape", 3, 2, 0.4, 0.3, FlangeSlope=SLOPE), 1.2 + 3.2 * (0.3 - 0.2 * tan(SLOPE))
    ),
    "C": prism(profile("CShape", 3, 2, 0.1, 0.6, 0.3), 0.78 - 4 * FILLET * 0.07, (-1, -1.5, 1, 1.5)),
    "Z": prism(profile("ZShape", 3, 2, 0.2, 0.3, 0.5, 0.1), 1.68 + FILLET * 0.48, (-1.9, -1.5, 1.9, 1.5)),
    "crane rail A": prism(
        profile("CraneRailAShape", 10, 12, None, 6, 3, 2, 2, 8, 1, 2, 3),
        12 + 10 + 5 + 8 + 4 + 12,
        schema="IFC2X3",
    ),
    "crane rail F": prism(
        profile("CraneRailFShape", 10, 6, None, 3, 2, 2, 1, 2), 6 + 4 + 10 + 4 + 12, schema="IFC2X3"
    ),
    "with voids": prism(
        Ifc.ArbitraryProfileDefWithVoids("AREA", None, square(4), [Ifc.Circle(at(2, 2), 1)]), 16 - pi
    ),
    "centre line": prism(Ifc.CenterLineProfileDef("AREA", None, polyline((0, 0), (3, 0), (3, 2)), 0.2), 1),
    "centre line of an arc": prism(
        Ifc.CenterLineProfileDef("AREA", None, trimmed(Ifc.Circle(FLAT, 2), 0, pi), 0.2), 0.4 * pi
    ),
    "composite": prism(
        Ifc.CompositeProfileDef("AREA", None, [RECTANGLE, closed(Ifc.Circle(at(5, 0), 1))]), 2 + pi
    ),
    "derived": prism(Ifc.DerivedProfileDef("AREA", None, RECTANGLE, SHIFT), 8, (4, -2, 6, 2)),
    "stretched": prism(Ifc.DerivedProfileDef("AREA", None, RECTANGLE, STRETCH), 12, (-2, -1.5, 2, 1.5)),
    "mirrored": prism(Ifc.MirroredProfileDef("AREA", None, closed(square(2))), 4, (-2, 0, 0, 2)),
}

CORNER = [(3, 0), (3, 3), (0, 3)]
SPLINE = ("UNSPECIFIED", False, False)
KNOTS = ([3, 3], [0, 1], "UNSPECIFIED")
QUARTER = [1, ROOT_HALF, 1]
STAIRS = polyline((0, 0), (4, 0), (4, 3), (9, 3))


def sector(curve, area, make=Ifc.CompositeCurve, **more):
    """Between the origin and a curve from (3, 0) to (0, 3)."""
    return prism(
        closed(composite(curve, polyline((0, 3), (0, 0), (3, 0)), make=make)), area, (0, 0, 3, 3), **more
    )


def bent(make, *more):
    return make(2, [point(*each) for each in CORNER], *SPLINE, *more)


def fence(curve, length, box=None, **more):
    """One metre high, so that its area is the curve's length."""
    wall = Ifc.SurfaceOfLinearExtrusion(open_profile(curve), ORIGIN, UP, 1)
    return Case(wall, area=length, box=box and (*box[:2], 0, *box[2:], 1), **more)


def segment(parent, length, start=0, place=FLAT, measure=Ifc.LengthMeasure):
    return Ifc.CurveSegment("CONTINUOUS", place, measure(start), measure(length), parent)


def spiral(parent, heading, length=100, **more):
    """`heading` is the integral of the curvature. The spiral turns left, by less than a right angle."""
    headings = [heading(step + 0.5) for step in range(100)]
    end = (sum(map(cos, headings)), sum(map(sin, headings)))
    return fence(Ifc.CompositeCurve([segment(parent, length, **more)], False), 100, (0, 0, *end))


INDEXED = Ifc.IndexedPolyCurve(
    Ifc.CartesianPointList2D([(3, 0), (3 * ROOT_HALF, 3 * ROOT_HALF), (0, 3), (0, 0)]),
    [Ifc.ArcIndex(1, 2, 3), Ifc.LineIndex(3, 4, 1)],
)
REPARAMETRISED = Ifc.CompositeCurve(
    [Ifc.ReparametrisedCompositeCurveSegment("CONTINUOUS", True, STAIRS, 30)], False
)
CLOTHOID = Ifc.Clothoid(FLAT, 100)

CURVES = {
    "arc": sector(trimmed(Ifc.Circle(FLAT, 3), 0, pi / 2), 9 * pi / 4),
    "arc in degrees": sector(trimmed(Ifc.Circle(FLAT, 3), 0, 90), 9 * pi / 4, options={"degrees": True}),
    "arc between points": sector(trimmed(Ifc.Circle(FLAT, 3), (3, 0), (0, 3)), 9 * pi / 4),
    "arc with the wrong sense": sector(trimmed(Ifc.Circle(FLAT, 3), pi / 2, 0, False), 9 * pi / 4),
    "arc through the start": fence(trimmed(Ifc.Circle(FLAT, 2), 1.5 * pi, 0.5 * pi), 2 * pi, (0, -2, 2, 2)),
    "shallow arc": prism(
        closed(composite(trimmed(Ifc.Circle(FLAT, 500), -0.1, 0.1))), 125_000 * (0.2 - sin(0.2))
    ),
    "part of an ellipse": prism(
        closed(composite(trimmed(Ifc.Ellipse(FLAT, 3, 1), 0, pi))), 1.5 * pi, (-3, 0, 3, 1)
    ),
    "indexed": prism(closed(INDEXED), 9 * pi / 4, (0, 0, 3, 3)),
    # A parabola holds two thirds of its control triangle.
    "B-spline": sector(bent(Ifc.BSplineCurveWithKnots, *KNOTS), 7.5),
    "rational B-spline": sector(bent(Ifc.RationalBSplineCurveWithKnots, *KNOTS, QUARTER), 9 * pi / 4),
    "Bezier": sector(bent(Ifc.BezierCurve), 7.5, make=getattr(Ifc, "2DCompositeCurve"), schema="IFC2X3"),
    "rational Bezier": sector(bent(Ifc.RationalBezierCurve, QUARTER), 9 * pi / 4, schema="IFC2X3"),
    "line": fence(trimmed(line(2), 1, 4), 6, (2, 0, 8, 0)),
    "trimmed polyline": fence(trimmed(STAIRS, 0.5, 2.2), 6, (2, 0, 5, 3)),
    "polyline between points": fence(trimmed(STAIRS, (4, 1), (6, 3)), 4, (4, 1, 6, 3)),
    "reparametrised": fence(trimmed(REPARAMETRISED, 5, 22), 6, (2, 0, 5, 3)),
    "offset": prism(closed(Ifc.OffsetCurve2D(square(4), 1, False)), 4, (1, 1, 3, 3)),
    "polynomial": fence(
        Ifc.CompositeCurve([segment(Ifc.PolynomialCurve(FLAT, [0, 1], [0, 0, 0.5]), 1.147794)], False),
        1.147794,
        (0, 0, 1, 0.5),
    ),
    "circular segment": fence(
        Ifc.CompositeCurve([segment(Ifc.Circle(FLAT, 10), -5 * pi)], False), 5 * pi, (0, -10, 10, 0)
    ),
    "circular segment by its angle": fence(
        Ifc.CompositeCurve([segment(Ifc.Circle(FLAT, 10), pi / 2, measure=Ifc.ParameterValue)], False),
        5 * pi,
        (0, 0, 10, 10),
    ),
    "clothoid": spiral(CLOTHOID, lambda s: (s / 100) ** 2 / 2),
    "clothoid by its parameter": spiral(
        CLOTHOID, lambda s: (s / 100) ** 2 / 2, 1 / sqrt(pi), measure=Ifc.ParameterValue
    ),
    "clothoid that straightens": spiral(
        Ifc.Clothoid(FLAT, -100), lambda s: s / 100 - (s / 100) ** 2 / 2, start=-100
    ),
    "second order": spiral(
        Ifc.SecondOrderPolynomialSpiral(FLAT, 100, None, 500), lambda s: (s / 100) ** 3 / 3 + s / 500
    ),
    "third order": spiral(
        Ifc.ThirdOrderPolynomialSpiral(FLAT, -200, 100), lambda s: (s / 100) ** 3 / 3 - (s / 200) ** 4 / 4
    ),
    "seventh order": spiral(Ifc.SeventhOrderPolynomialSpiral(FLAT, 90), lambda s: (s / 90) ** 8 / 8),
    "cosine": spiral(Ifc.CosineSpiral(FLAT, -200, 200), lambda s: s / 200 - sin(pi * s / 100) / (2 * pi)),
    "sine": spiral(
        Ifc.SineSpiral(FLAT, 200, 100), lambda s: (s / 100) ** 2 / 2 + (1 - cos(pi * s / 50)) / (4 * pi)
    ),
}

ELBOW = polyline((0, 0, 0), (3, 0, 0), (3, 3, 0))
GROUND = Ifc.Plane(ORIGIN)
CYLINDER = Ifc.CylindricalSurface(ORIGIN, 2)
HELIX = Ifc.Pcurve(CYLINDER, polyline((0, 0), (2 * pi, 5)))
DISK = pi * 0.01
Y_AXIS = Ifc.Axis1Placement(point(-3, 0, 0), way(0, 1, 0))
PLAN = Ifc.CompositeCurve([segment(line(), 100)], False)
RAMP = Ifc.GradientCurve([segment(line(), 125, place=at(0, 10, x=(0.8, 0.6)))], False, PLAN)
LEVEL = Ifc.GradientCurve([segment(line(), 100)], False, PLAN)
# Its up axis leans to the left, and it lies half a metre higher.
CANTED = Ifc.SegmentedReferenceCurve(
    [segment(line(), 100, place=at(0, 0.5, 0, z=(0, 0.6, 0.8)))], False, LEVEL
)


# It starts level, and has that cant from station 10 on.
TURNING_IN = Ifc.SegmentedReferenceCurve(
    [segment(line(), 10, place=ORIGIN), segment(line(), 90, place=at(10, 0.5, 0, z=(0, 0.6, 0.8)))],
    False,
    LEVEL,
)


def pipe(curve, length, *ends, **more):
    return Case(Ifc.SweptDiskSolid(curve, 0.1, None, *ends), DISK * length, **more)


def station(curve, distance, left=None):
    return Ifc.PointByDistanceExpression(Ifc.LengthMeasure(distance), left, None, None, curve)


def stations(curve, *distances):
    return [Ifc.Axis2PlacementLinear(station(curve, distance)) for distance in distances]


def along(make, curve, section=RECTANGLE):
    return make(section, ORIGIN, curve, Ifc.LengthMeasure(20), Ifc.LengthMeasure(60), UP)


CROSSFALL = Ifc.OpenCrossProfileDef("CURVE", None, True, [4, 4], [0, 0.6435011])
TWISTED = Ifc.RectangleProfileDef("AREA", None, at(0, 0, x=(0, 1)), 1, 1)

SWEEPS = {
    "slanted extrusion": Case(
        Ifc.ExtrudedAreaSolid(RECTANGLE, ORIGIN, way(0, 3, -4), 5), 8, box=(-1, -0.5, -4, 1, 3.5, 0)
    ),
    "tapered extrusion": Case(
        Ifc.ExtrudedAreaSolidTapered(profile("Circle", 2), ORIGIN, UP, 3, profile("Circle", 1)), 7 * pi
    ),
    # By Simpson's rule, with half the area in the middle.
    "twisted extrusion": Case(
        Ifc.ExtrudedAreaSolidTapered(profile("Rectangle", 1, 1), ORIGIN, UP, 6, TWISTED), 4
    ),
    "revolution": Case(
        Ifc.RevolvedAreaSolid(RECTANGLE, ORIGIN, Y_AXIS, pi / 2), 3 * pi, box=(-3, -0.5, -4, 1, 0.5, 0)
    ),
    "whole revolution": Case(
        Ifc.RevolvedAreaSolid(
            closed(square(2)), ORIGIN, Ifc.Axis1Placement(point(0, 0, 0), way(0, 1, 0)), 2 * pi
        ),
        8 * pi,
    ),
    "tapered revolution": Case(
        Ifc.RevolvedAreaSolidTapered(RECTANGLE, ORIGIN, Y_AXIS, pi, profile("Rectangle", 2, 2)), 9 * pi
    ),
    "hollow disk": Case(Ifc.SweptDiskSolid(ELBOW, 0.1, 0.05), 6 * DISK * 0.75),
    "disk on part of a polyline": pipe(ELBOW, 3, 0.5, 1.5, box=(1.5, -0.1, -0.1, 3.1, 1.5, 0.1)),
    "disk on a circle": pipe(Ifc.Circle(ORIGIN, 2), 4 * pi),
    "disk on part of a circle": pipe(Ifc.Circle(ORIGIN, 2), 2 * pi, 0, pi),
    "disk on a line": pipe(Ifc.Line(point(0, 0, 0), Ifc.Vector(UP, 2)), 6, 1, 4),
    "disk with fillets": Case(Ifc.SweptDiskSolidPolygonal(ELBOW, 0.1, FilletRadius=2), DISK * (2 + pi)),
    "disk on a helix": pipe(HELIX, hypot(4 * pi, 5)),
    "disk on an offset": pipe(Ifc.OffsetCurve3D(ELBOW, 1, False, UP), 4),
    "disk on offsets": pipe(
        Ifc.OffsetCurveByDistances(LEVEL, [station(LEVEL, 0, 0), station(LEVEL, 40, 30)]), 110
    ),
    **{
        f"disk on an Ifc{name}": pipe(getattr(Ifc, name)(ELBOW, [Ifc.Pcurve(GROUND, STAIRS)], "CURVE3D"), 6)
        for name in ("SurfaceCurve", "IntersectionCurve", "SeamCurve")
    },
    "on a plane": Case(
        Ifc.SurfaceCurveSweptAreaSolid(RECTANGLE, ORIGIN, ELBOW, None, None, GROUND),
        12,
        box=(0, -0.5, -1, 3.5, 3, 1),
    ),
    "on a cylinder": Case(
        Ifc.SurfaceCurveSweptAreaSolid(RECTANGLE, ORIGIN, Ifc.Circle(ORIGIN, 2), None, None, CYLINDER),
        8 * pi,
        box=(-3, -3, -0.5, 3, 3, 0.5),
    ),
    "fixed reference": Case(
        Ifc.FixedReferenceSweptAreaSolid(closed(square(1)), ORIGIN, ELBOW, None, None, UP),
        7,
        box=(0, -1, 0, 4, 3, 1),
    ),
    "fixed reference on a ramp": Case(
        along(Ifc.FixedReferenceSweptAreaSolid, RAMP), 100, box=(19.4, -0.5, 24.2, 60.6, 0.5, 55.8)
    ),
    "derived reference": Case(
        along(Ifc.DirectrixDerivedReferenceSweptAreaSolid, TURNING_IN, closed(square(1))),
        40,
        box=(20, -0.8, 0.5, 60, 0.6, 1.9),
    ),
    "sectioned solid": Case(
        Ifc.SectionedSolidHorizontal(LEVEL, [closed(square(1)), closed(square(2))], stations(LEVEL, 10, 40)),
        70,
        box=(10, 0, 0, 40, 2, 2),
    ),
    "sectioned surface": Case(
        Ifc.SectionedSurface(LEVEL, stations(LEVEL, 10, 40), [CROSSFALL] * 2),
        area=270,
        box=(10, -8, -3, 40, 0, 0),
    ),
    "sectioned spine": Case(
        Ifc.SectionedSpine(
            composite(trimmed(Ifc.Circle(ORIGIN, 5), 0, pi / 2)),
            [RECTANGLE] * 2,
            [at(5, 0, 0, z=(0, 1, 0), x=(0, 0, 1)), at(0, 5, 0, z=(-1, 0, 0), x=(0, 0, 1))],
        ),
        5 * pi,
        box=(0, 0, -1, 5.5, 5.5, 1),
    ),
}

CUBE = block((0, 0, 0), (2, 2, 2))
OVERLAPPING = block((1, 1, 1), (3, 3, 3))
DIAGONAL = Ifc.Plane(at(0, 0, 0, z=(-1, 0, 1), x=(0, 1, 0)))
MIRROR = Ifc.CartesianTransformationOperator3DnonUniform(
    way(-1, 0, 0), way(0, 1, 0), point(0, 0, 1), 1, UP, 2, 3
)


def clipped(half_space):
    return Ifc.BooleanClippingResult("DIFFERENCE", CUBE, half_space)


def mapped(item, operator):
    body = Ifc.ShapeRepresentation(None, "Body", "CSG", [item])
    return Ifc.MappedItem(Ifc.RepresentationMap(ORIGIN, body), operator)


def grid_case():
    axes = [Ifc.GridAxis(None, polyline(*ends), True) for ends in [((0, 4), (9, 4)), ((3, 0), (3, 9))]]
    grid = Ifc.Grid(
        guid(9), ObjectPlacement=Ifc.LocalPlacement(None, at(10, 0, 0)), UAxes=axes[:1], VAxes=axes[1:]
    )
    placement = Ifc.GridPlacement(Ifc.VirtualGridIntersection(axes, [1, 0]))
    return Case(
        CUBE, 8, box=(13, 5, 0, 15, 7, 2), schema="IFC4", options={"placement": placement, "others": [grid]}
    )


SOLIDS = {
    "block": Case(Ifc.CsgSolid(CUBE), 8, box=(0, 0, 0, 2, 2, 2)),
    "millimetres": Case(block((0, 0, 0), (2000, 1000, 500)), 1, options={"prefix": "MILLI"}),
    "bounding box": Case(Ifc.BoundingBox(point(1, 1, 1), 1, 2, 3), 6, box=(1, 1, 1, 2, 3, 4)),
    "pyramid": Case(Ifc.RectangularPyramid(ORIGIN, 2, 3, 4), 8, box=(0, 0, 0, 2, 3, 4)),
    "cylinder": Case(Ifc.RightCircularCylinder(ORIGIN, 3, 1), 3 * pi, box=(-1, -1, 0, 1, 1, 3)),
    "cone": Case(Ifc.RightCircularCone(ORIGIN, 3, 1), pi, box=(-1, -1, 0, 1, 1, 3)),
    "sphere": Case(Ifc.Sphere(ORIGIN, 0.03), 36e-6 * pi),
    "union": Case(Ifc.BooleanResult("UNION", CUBE, OVERLAPPING), 15),
    "intersection": Case(Ifc.BooleanResult("INTERSECTION", CUBE, OVERLAPPING), 1),
    "difference": Case(Ifc.BooleanResult("DIFFERENCE", CUBE, Ifc.Sphere(ORIGIN, 1)), 8 - pi / 6),
    "half space": Case(
        clipped(Ifc.HalfSpaceSolid(Ifc.Plane(at(0, 0, 0.5)), True)), 6, box=(0, 0, 0.5, 2, 2, 2)
    ),
    "boxed half space": Case(
        clipped(Ifc.BoxedHalfSpace(DIAGONAL, False, Ifc.BoundingBox(point(0, 0, 0), 2, 2, 2))), 4
    ),
    "bounded half space": Case(
        clipped(Ifc.PolygonalBoundedHalfSpace(DIAGONAL, False, ORIGIN, square(1))), 6.5
    ),
    "upright bounded half space": Case(
        clipped(
            Ifc.PolygonalBoundedHalfSpace(
                Ifc.Plane(at(0.5, 0, 0, z=(1, 0, 0), x=(0, 1, 0))), False, ORIGIN, square(1)
            )
        ),
        7,
    ),
    "mirrored map": Case(mapped(CUBE, MIRROR), 48, box=(-2, 0, 1, 0, 4, 7)),
    "enlarged map": Case(
        mapped(
            Ifc.RightCircularCylinder(ORIGIN, 0.001, 0.005),
            Ifc.CartesianTransformationOperator3D(None, None, point(0, 0, 0), 1000),
        ),
        25 * pi,
    ),
    "on a grid": grid_case(),
    "along a canted alignment": Case(
        CUBE,
        8,
        box=(30, 0, -0.7, 32, 2.8, 2.1),
        options={"placement": Ifc.LinearPlacement(None, *stations(CANTED, 30))},
    ),
}

TETRAHEDRON = [(0, 0, 0), (3, 0, 0), (0, 3, 0), (0, 0, 3)]
SIDES = [(1, 3, 2), (1, 2, 4), (2, 3, 4), (3, 1, 4)]
CORNERS = Ifc.CartesianPointList3D(TETRAHEDRON)


def faces(scale=1, shift=0, sides=SIDES):
    corners = [point(*(scale * each + shift for each in corner)) for corner in TETRAHEDRON]
    loops = [Ifc.PolyLoop([corners[number - 1] for number in side]) for side in sides]
    return [Ifc.Face([Ifc.FaceOuterBound(loop, True)]) for loop in loops]


def vertex(*coordinates):
    return Ifc.VertexPoint(point(*coordinates))


def bound(*edges):
    """Each edge with whether it is passed forwards."""
    return Ifc.FaceBound(Ifc.EdgeLoop([Ifc.OrientedEdge(None, None, *each) for each in edges]), True)


def rim(radius, z):
    """A circle's edge and its one vertex."""
    start = vertex(radius, 0, z)
    return Ifc.EdgeCurve(start, start, Ifc.Circle(at(0, 0, z), radius), True), start


def lid(edge, z, is_top):
    return Ifc.AdvancedFace([bound((edge, is_top))], Ifc.Plane(at(0, 0, z)), is_top)


def brep(*sides):
    return Ifc.AdvancedBrep(Ifc.ClosedShell(sides))


FOOT, FOOT_START = rim(2, 0)
HEAD, HEAD_START = rim(2, 3)
SEAM = Ifc.Edge(FOOT_START, HEAD_START)
LIDS = [lid(FOOT, 0, False), lid(HEAD, 3, True)]
BASE = LIDS[0]
BALL = Ifc.SphericalSurface(ORIGIN, 2)
CONE = Ifc.SurfaceOfRevolution(
    open_profile(polyline((2, 0), (0, 3))),
    at(0, 0, 0, z=(0, -1, 0), x=(1, 0, 0)),
    Ifc.Axis1Placement(point(0, 0, 0), way(0, 1, 0)),
)
TO_TIP = Ifc.Edge(FOOT_START, vertex(0, 0, 3))
MERIDIAN = Ifc.EdgeCurve(
    vertex(0, 0, -2), vertex(0, 0, 2), Ifc.Circle(at(0, 0, 0, z=(0, -1, 0), x=(1, 0, 0)), 2), True
)


def bend():
    """Three quarters of a torus, with no seam."""
    ends = []
    for x, y in [(1, 0), (0, -1)]:
        place = at(3 * x, 3 * y, 0, z=(-y, x, 0), x=(x, y, 0))
        start = vertex(4 * x, 4 * y, 0)
        ends.append((Ifc.EdgeCurve(start, start, Ifc.Circle(place, 1), True), Ifc.Plane(place)))
    (first, first_plane), (last, last_plane) = ends
    return brep(
        Ifc.AdvancedFace(
            [bound((first, True)), bound((last, False))], Ifc.ToroidalSurface(ORIGIN, 3, 1), True
        ),
        Ifc.AdvancedFace([bound((first, False))], first_plane, False),
        Ifc.AdvancedFace([bound((last, True))], last_plane, True),
    )


def half_disk():
    start, end = vertex(0, 2, 0), vertex(0, -2, 0)
    return Ifc.FaceSurface(
        [bound((Ifc.Subedge(start, end, FOOT), True), (Ifc.Edge(end, start), True))], GROUND, True
    )


WHOLE_BALL = Ifc.AdvancedFace(
    [Ifc.FaceBound(Ifc.VertexLoop(vertex(0, 0, 3)), True)], Ifc.SphericalSurface(ORIGIN, 3), True
)
SPLIT_BALL = Ifc.AdvancedFace([bound((MERIDIAN, True), (MERIDIAN, False))], BALL, True)
PLATE = Ifc.CartesianPointList3D(
    [(x, y, 0) for x, y in [(0, 0), (4, 0), (4, 4), (0, 4), (1, 1), (1, 2), (2, 1)]]
)

BOUNDARIES = {
    "faceted": Case(Ifc.FacetedBrep(Ifc.ClosedShell(faces())), 4.5),
    "faces turned any way": Case(
        Ifc.FacetedBrep(Ifc.ClosedShell(faces(sides=[*SIDES[:2], (4, 3, 2), (4, 1, 3)]))), 4.5
    ),
    "faceted with voids": Case(
        Ifc.FacetedBrepWithVoids(Ifc.ClosedShell(faces()), [Ifc.ClosedShell(faces(0.5, 0.2))]), 4.5 * 7 / 8
    ),
    "shell model": Case(Ifc.ShellBasedSurfaceModel([Ifc.OpenShell(faces()[:2])]), area=9),
    "face model": Case(Ifc.FaceBasedSurfaceModel([Ifc.ConnectedFaceSet(faces())]), 4.5),
    "triangulated": Case(Ifc.TriangulatedFaceSet(CORNERS, CoordIndex=SIDES), 4.5),
    "renumbered": Case(
        Ifc.TriangulatedFaceSet(CORNERS, CoordIndex=[(1, 2, 3)], PnIndex=[2, 3, 4]), area=4.5 * sqrt(3)
    ),
    "terrain": Case(
        Ifc.TriangulatedIrregularNetwork(CORNERS, CoordIndex=SIDES, Flags=[0, 7, -1, -2]), area=9
    ),
    "polygonal": Case(
        Ifc.PolygonalFaceSet(CORNERS, Faces=[Ifc.IndexedPolygonalFace(side) for side in SIDES]), 4.5
    ),
    "polygonal with voids": Case(
        Ifc.PolygonalFaceSet(PLATE, Faces=[Ifc.IndexedPolygonalFaceWithVoids((1, 2, 3, 4), [(5, 6, 7)])]),
        area=15.5,
    ),
    "cylinder with a seam": Case(
        brep(
            *LIDS,
            Ifc.AdvancedFace(
                [bound((FOOT, True), (SEAM, True), (HEAD, False), (SEAM, False))], CYLINDER, True
            ),
        ),
        12 * pi,
    ),
    "cylinder without a seam": Case(
        brep(*LIDS, Ifc.AdvancedFace([bound((FOOT, True)), bound((HEAD, False))], CYLINDER, True)), 12 * pi
    ),
    "extruded side": Case(
        brep(
            *LIDS,
            Ifc.AdvancedFace(
                [bound((FOOT, True)), bound((HEAD, False))],
                Ifc.SurfaceOfLinearExtrusion(open_profile(Ifc.Circle(FLAT, 2)), ORIGIN, UP, 1),
                True,
            ),
        ),
        12 * pi,
    ),
    "dome": Case(
        brep(BASE, Ifc.AdvancedFace([bound((FOOT, True))], BALL, True)), 16 * pi / 3, box=(-2, -2, 0, 2, 2, 2)
    ),
    "cone with a seam": Case(
        brep(BASE, Ifc.AdvancedFace([bound((FOOT, True), (TO_TIP, True), (TO_TIP, False))], CONE, True)),
        4 * pi,
    ),
    "cone without a seam": Case(brep(BASE, Ifc.AdvancedFace([bound((FOOT, True))], CONE, True)), 4 * pi),
    "bend": Case(bend(), 4.5 * pi**2),
    "hollow ball": Case(
        Ifc.AdvancedBrepWithVoids(Ifc.ClosedShell([WHOLE_BALL]), [Ifc.ClosedShell([SPLIT_BALL])]), 76 * pi / 3
    ),
    "part of an edge": Case(half_disk(), area=2 * pi, box=(-2, -2, 0, 0, 2, 0)),
}

ROWS = [[point(x, y, z) for z in (0, 2)] for x, y in CORNER]
PATCH = ("UNSPECIFIED", False, False, False)
PATCH_KNOTS = ([3, 3], [2, 2], [0, 1], [0, 1], "UNSPECIFIED")
SADDLE = [[point(x, y, x * y) for y in (0, 1)] for x in (0, 1)]
BOUNDED_PLANE = Ifc.CurveBoundedPlane(Ifc.Plane(at(0, 0, 5)), square(4), [Ifc.Circle(at(2, 2), 1)])


def on_cylinder(make, *corners):
    return composite(
        *(Ifc.Pcurve(CYLINDER, polyline(*ends)) for ends in pairwise([*corners, corners[0]])), make=make
    )


WINDOW = [
    on_cylinder(Ifc.OuterBoundaryCurve, (0, 0), (3, 0), (3, 4), (0, 4)),
    on_cylinder(Ifc.BoundaryCurve, (1, 1), (1, 2), (2, 2), (2, 1)),
]

SURFACES = {
    "bounded plane": Case(BOUNDED_PLANE, area=16 - pi, box=(0, 0, 5, 4, 4, 5)),
    "set": Case(Ifc.GeometricSet([BOUNDED_PLANE, ELBOW, point(9, 9, 9)]), area=16 - pi),
    "annotation": Case(Ifc.AnnotationSurface(BOUNDED_PLANE), area=16 - pi, schema="IFC2X3"),
    "trimmed cylinder": Case(
        Ifc.RectangularTrimmedSurface(CYLINDER, 0, 1, pi, 4, True, True), area=6 * pi, box=(-2, 0, 1, 2, 2, 4)
    ),
    "bounded cylinder": Case(Ifc.CurveBoundedSurface(CYLINDER, WINDOW, False), area=22),
    "disk on a curve of a surface": pipe(
        composite(HELIX, make=Ifc.CompositeCurveOnSurface), hypot(4 * pi, 5)
    ),
    "of revolution": Case(CONE, area=2 * pi * sqrt(13), box=(-2, -2, 0, 2, 2, 3)),
    "rational patch": Case(
        Ifc.RationalBSplineSurfaceWithKnots(2, 1, ROWS, *PATCH, *PATCH_KNOTS, [[w, w] for w in QUARTER]),
        area=3 * pi,
    ),
    # The integral of sqrt(1 + x² + y²) over the unit square.
    "saddle": Case(
        Ifc.BSplineSurfaceWithKnots(1, 1, SADDLE, *PATCH, [2, 2], *PATCH_KNOTS[1:]), area=1.280789
    ),
}

GROUPS = {
    "profile": PROFILES,
    "curve": CURVES,
    "sweep": SWEEPS,
    "solid": SOLIDS,
    "boundary": BOUNDARIES,
    "surface": SURFACES,
}
CASES = {f"{group}: {name}": case for group, cases in GROUPS.items() for name, case in cases.items()}
