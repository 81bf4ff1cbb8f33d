"""A subway under a city. Positions are metres from (EAST, NORTH), with the street at height 100.

Three buildings of 10 by 10 m stand at y 0..10: `low` at x 0, `tall` at x 30 and `aside`, which is at y 40.
`court` is a ring around x 60..90, y -10..20, whose courtyard is x 65..85, y -5..15.
"""

from .gml_text import EAST, NORTH, building, city, members, multi_surface
from .ifc_scene import Scene

STREET = 100


def polygon(*rings):
    def ring(points):
        text = " ".join(f"{EAST + x} {NORTH + y} {STREET + z}" for x, y, z in [*points, points[0]])
        return f"<gml:LinearRing><gml:posList>{text}</gml:posList></gml:LinearRing>"

    holes = "".join(f"<gml:interior>{ring(points)}</gml:interior>" for points in rings[1:])
    return f"<gml:Polygon><gml:exterior>{ring(rings[0])}</gml:exterior>{holes}</gml:Polygon>"


def rectangle(x0, y0, x1, y1):
    return [(x0, y0), (x1, y0), (x1, y1), (x0, y1)]


def faces(plan, height):
    """(class, name, polygon) for each face of a prism. A hole's ring turns right."""
    found = [
        ("GroundSurface", "ground", polygon(*([(x, y, 0) for x, y in ring[::-1]] for ring in plan))),
        ("RoofSurface", "roof", polygon(*([(x, y, height) for x, y in ring] for ring in plan))),
    ]
    for place, ring in enumerate(plan):
        sides = ["Yard"] * 4 if place else ["South", "East", "North", "West"]
        for side, a, b in zip(sides, ring, ring[1:] + ring[:1], strict=True):
            found.append(("WallSurface", side, polygon([(*a, 0), (*b, 0), (*b, height), (*a, height)])))
    return found


BUILDINGS = {
    "low": ([rectangle(0, 0, 10, 10)], 2),
    "tall": ([rectangle(30, 0, 40, 10)], 6),
    "aside": ([rectangle(30, 40, 40, 50)], 5),
    "court": ([rectangle(60, -10, 90, 20), rectangle(65, -5, 85, 15)[::-1]], 4),
}


def district(lod):
    """Solids at LoD1; at other levels only boundary surfaces."""
    features = []
    for name, (plan, storeys) in BUILDINGS.items():
        parts = faces(plan, 3 * storeys)
        if lod == 1:
            shell = f"<gml:CompositeSurface>{members(*(each for *_, each in parts))}</gml:CompositeSurface>"
            shape = f"<bldg:lod1Solid><gml:Solid><gml:exterior>{shell}</gml:exterior></gml:Solid></bldg:lod1Solid>"
        else:
            shape = "".join(
                f"<bldg:boundedBy><bldg:{kind} gml:id='{name}_{place}'><gml:name>{name} {side}</gml:name>"
                f"{multi_surface(face, name=f'bldg:lod{lod}MultiSurface')}</bldg:{kind}></bldg:boundedBy>"
                for place, (kind, side, face) in enumerate(parts)
            )
        count = f"<bldg:storeysAboveGround>{storeys}</bldg:storeysAboveGround>"
        features.append(building(f"<gml:name>{name}</gml:name>", count, shape, gml_id=name))
    return city(*features)


def subway():
    scene = Scene()
    scene.new_building("Subway")
    scene.storey(0, "Track level")
    scene.box("IFCSPACE", (-20, 3, -12), (50, 7, -8), "Tunnel")
    scene.box("IFCSPACE", (70, 0, -12), (80, 10, -8), "Shaft")
    scene.box("IFCSPACE", (88, 0, -12), (120, 10, -6), "Station")
    scene.box("IFCPIPESEGMENT", (33.5, -2.2, -1), (36.5, -2, 1), "By tall")
    scene.box("IFCPIPESEGMENT", (3.5, -1.2, -1), (6.5, -1, 1), "By low")
    scene.box("IFCDUCTSEGMENT", (74, 4, -8), (76, 6, 2), "Vent")
    return scene.text()


def institute():
    """One window fits a gap between two walls, one is sunk into a wall, and one is a centimetre off."""
    scene = Scene()
    scene.new_building()
    scene.storey(0)
    scene.box("IFCWALL", (0, 0, 0), (4, 0.3, 3), "Facade South")
    scene.box("IFCWALL", (5, 0, 0), (9, 0.3, 3), "South annex")
    scene.box("IFCWINDOW", (4, 0.1, 1), (5, 0.2, 2), "Fitted")
    scene.box("IFCWINDOW", (1, 0.2, 1), (2, 0.4, 2), "Sunk")
    scene.box("IFCWINDOW", (2.5, 0.31, 1), (3.5, 0.4, 2), "Loose")
    return scene.text().replace("'Facade South',$", "'Facade South','Wall -002'")
