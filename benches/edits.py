"""Each kind of edit with its commit: in one office building, and in a campus of them."""

import itertools
from collections.abc import Callable
from dataclasses import dataclass

from harness import Database, Server, medians, report, seconds
from tiling import offices

CAMPUS_INSTANCES, BUILDING_INSTANCES = 2_850_000, 60_000
TURNS = 9

# The elements of the first building that the IFC says are inside it, or outside.
ELEMENTS = """SELECT g.id, g.step_id, g.geom FROM ifc.geometry g
    JOIN bigi_s.property p ON p.object_id = g.id AND p.name = 'IsExternal' AND p.value_text = '{is_outer}'
    WHERE g.ifc_class LIKE '{ifc_class}%%' AND g.geom && (SELECT geom FROM citygml.building ORDER BY id LIMIT 1)"""
EXTRUSIONS = """SELECT solid.step_id FROM ({elements}) e JOIN ifc.wall w ON (w.model_id, w.step_id) = (1, e.step_id),
        LATERAL ifc.getproductdefinitionshape(1, w.representation) shape, unnest(shape.representations) listed,
        LATERAL ifc.getshaperepresentation(1, listed) body, LATERAL ifc.getextrudedareasolid(1, body.items[1]) solid
    ORDER BY e.step_id"""
ROOMS = """SELECT id FROM citygml.room WHERE geom && (SELECT geom FROM citygml.building ORDER BY id LIMIT 1)
    AND ST_Area(bigi_s.footprint(geom)) BETWEEN 8 AND 16 ORDER BY id"""
PROPERTIES = (
    "SELECT step_id FROM ifc.propertysinglevalue WHERE name = 'Length' AND step_id < 70000 ORDER BY 1"
)
LOWER = "UPDATE ifc.extrudedareasolid SET depth = depth * 0.99 WHERE model_id = 1 AND step_id = %s"
# The office's walls run along the axes of the map, and a door is thinnest across its wall.
SLIDE = """UPDATE citygml.door SET geom = CASE WHEN ST_XMax(geom) - ST_XMin(geom) > ST_YMax(geom) - ST_YMin(geom)
    THEN ST_Translate(geom, 0.05, 0) ELSE ST_Translate(geom, 0, 0.05) END WHERE id = %s"""


def elements(ifc_class: str, is_outer: bool) -> str:
    return ELEMENTS.format(ifc_class=ifc_class, is_outer=str(is_outer).lower())


@dataclass
class Edit:
    name: str
    # Lists the ids to edit. Each turn takes another.
    targets: str
    statement: str
    can_change_shell: bool = False


EDITS = [
    Edit(
        "A property's value",
        PROPERTIES,
        """UPDATE ifc.propertysinglevalue SET nominalvalue = '{"type": "IfcLengthMeasure", "value": 1.5}'
        WHERE model_id = 1 AND step_id = %s""",
    ),
    Edit(
        "A new property set",
        ROOMS,
        "INSERT INTO bigi_s.property (object_id, set_name, name, value_text) VALUES (%s, 'Lease', 'Tenant', 'A')",
    ),
    Edit(
        "A new room",
        ROOMS,
        """INSERT INTO citygml.room (name, parent_id, geom)
        SELECT 'Cabinet', parent_id, ST_Multi(ST_Force3D(ST_Expand(ST_Centroid(ST_Envelope(geom)), 0.5)))
        FROM citygml.room WHERE id = %s""",
    ),
    Edit("Deleting a room", ROOMS, "DELETE FROM citygml.room WHERE id = %s"),
    Edit("An inner wall's extrusion depth", EXTRUSIONS.format(elements=elements("IfcWall", False)), LOWER),
    Edit("Moving an inner door", f"SELECT id FROM ({elements('IfcDoor', False)}) e ORDER BY step_id", SLIDE),
    Edit(
        "An outer wall's extrusion depth", EXTRUSIONS.format(elements=elements("IfcWall", True)), LOWER, True
    ),
    Edit(
        "Deleting a window",
        f"SELECT id FROM ({elements('IfcWindow', True)}) e ORDER BY step_id",
        "DELETE FROM citygml.window WHERE id = %s",
        True,
    ),
]


def spread_targets(db: Database, edit: Edit) -> list[int]:
    """One for each turn, from all over the list."""
    ids = [target for (target,) in db.connection.execute(edit.targets.replace("%%", "%"))]
    return [ids[turn * len(ids) // TURNS] for turn in range(TURNS)]


def editing(db: Database, edit: Edit) -> Callable[[], None]:
    targets = spread_targets(db, edit)

    def next_turn() -> None:
        if db.run(edit.statement, targets.pop()).rowcount != 1:
            raise RuntimeError(f"{edit.name} has changed no row")

    return next_turn


def measure(server: Server) -> None:
    building, campus = server.folder / "building.ifc", server.folder / "campus.ifc"
    offices(building, BUILDING_INSTANCES)
    offices(campus, CAMPUS_INSTANCES)
    with server.database("small") as small, server.database() as large, server.database("loads") as loads:
        for db, path in [(small, building), (large, campus)]:
            db.run("SELECT bigi_s.load_file(%s)", str(path))
            db.run("CREATE TABLE plain AS SELECT id, name FROM citygml.room")
            db.run("ALTER TABLE plain ADD PRIMARY KEY (id)")
            db.run("VACUUM ANALYZE")
            db.run("CHECKPOINT")
        row = large.value("SELECT min(id) FROM plain")
        copies = itertools.count()

        def plain_update_time() -> float:
            return seconds(lambda: large.run("UPDATE plain SET name = random() WHERE id = %s", row), runs=50)

        def load_time() -> float:
            return seconds(lambda: loads.load(building, f"copy {next(copies)}"))

        for edit in EDITS:
            in_building, in_campus = editing(small, edit), editing(large, edit)
            baseline_time = load_time if edit.can_change_shell else plain_update_time
            # They take turns, since a shared machine's speed can halve within a minute.
            turns = [(seconds(in_building), seconds(in_campus), baseline_time()) for _ in range(TURNS)]
            alone, among, baseline = medians(turns)
            measured = f"{among * 1000:.1f} ms; {alone * 1000:.1f} ms in one building"
            report(f"{edit.name}, in the campus", measured, among / alone, at_most=2)
            if edit.can_change_shell:
                report("Beside a load of that building", f"{baseline:.2f} s", among / baseline, at_most=0.5)
            else:
                report(
                    "Beside a plain one-row update",
                    f"{baseline * 1000:.3f} ms",
                    among / baseline,
                    at_most=100,
                )
