"""The shape of the three schemas, and what the samples show in them."""

import ifcopenshell
import pytest

from support.ifc_text import box_model, property_set
from support.programs import BLOCK, HOUSE


@pytest.fixture
def house(db):
    db.load(BLOCK, "block")
    return db.load(HOUSE, "house")


def test_every_entity_has_a_view_with_its_attributes(db):
    query = """SELECT relname, array_agg(attname::text ORDER BY attnum) FROM pg_class JOIN pg_attribute ON attrelid = oid
        WHERE relnamespace = 'ifc'::regnamespace AND relname <> 'geometry' GROUP BY relname"""
    views = dict(db.rows(query))
    expected = {}
    for schema in ("IFC2X3", "IFC4", "IFC4X3_ADD2"):
        for entity in ifcopenshell.schema_by_name(schema).entities():
            names = {attribute.name().lower() for attribute in entity.all_attributes()}
            expected.setdefault(entity.name()[3:].lower(), set()).update(names)
    assert len(views) == 1006
    assert {name: set(columns[3:]) for name, columns in views.items()} == expected
    assert {tuple(columns[:3]) for columns in views.values()} == {("model_id", "step_id", "ifc_class")}


def test_every_view_can_be_read_and_includes_subtypes(db, house):
    original = ifcopenshell.open(HOUSE)
    known = {entity.name()[3:].lower() for entity in ifcopenshell.schema_by_name("IFC4").entities()}
    for view in db.column(
        "SELECT viewname FROM pg_views WHERE schemaname = 'ifc' AND viewname <> 'geometry'"
    ):
        expected = {each.id() for each in original.by_type(f"Ifc{view}")} if view in known else set()
        assert {row[1] for row in db.rows(f'SELECT * FROM ifc."{view}"') if row[0] == house} == expected, view


def test_attributes_are_typed(db):
    model = db.load(
        box_model(
            property_set(100, "Set", {"Width": "IFCLENGTHMEASURE(0.35)"}, "#40"), site="(1,2,3),(4,5,6),7."
        )
    )
    assert db.row("SELECT * FROM ifc.getcartesianpoint(%s, 30)", model) == (
        model,
        30,
        "IfcCartesianPoint",
        [1, 0.5],
    )
    site = db.row("SELECT objectplacement, compositiontype, reflatitude, refelevation FROM ifc.site")
    assert site == (13, "ELEMENT", [1, 2, 3], 7)
    assert db.value("SELECT relatedobjects FROM ifc.reldefinesbyproperties") == [40]
    assert db.value("SELECT nominalvalue FROM ifc.propertysinglevalue") == {
        "type": "IfcLengthMeasure",
        "value": 0.35,
    }
    assert db.column("SELECT dimensions FROM ifc.siunit") == [None, None]


def test_get_functions(db, house):
    space = db.row("SELECT * FROM ifc.space WHERE name = 'Kitchen'")
    assert db.row("SELECT * FROM ifc.getspace(%s, %s)", house, space[1]) == space
    assert db.row("SELECT * FROM ifc.getspace(globalid => %s)", space[3]) == space
    assert db.rows("SELECT * FROM ifc.getwall(%s, %s)", house, space[1]) == []
    room = db.row("SELECT * FROM citygml.room WHERE name = 'Kitchen'")
    assert db.row("SELECT * FROM citygml.getspace(%s)", room[0]) == room
    assert db.value("SELECT id FROM ifc.geometry WHERE step_id = %s", space[1]) == room[0]


def test_city_views_have_a_unique_id_first_and_one_geometry(db, house):
    for view in db.column("SELECT viewname FROM pg_views WHERE schemaname = 'citygml'"):
        cursor = db.run(f"SELECT * FROM citygml.{view}")
        ids = [row[0] for row in cursor]
        assert (cursor.description[0].name, len(ids)) == ("id", len(set(ids))), view
        query = "SELECT f_geometry_column FROM geometry_columns WHERE (f_table_schema, f_table_name) = ('citygml', %s)"
        assert db.column(query, view) == ["geom"]
    assert db.column("SELECT f_table_name FROM geometry_columns WHERE f_table_schema = 'ifc'") == ["geometry"]


def test_both_formats_share_the_city_views(db, house):
    areas = dict(db.rows("SELECT name, ST_Area(geom) FROM citygml.building"))
    assert areas == pytest.approx({"Sample house": 80} | {f"Neighbour {n}": 108 for n in range(1, 6)})
    query = "SELECT feature_type, count(*) FROM citygml.city_object WHERE model_id = %s GROUP BY 1"
    assert dict(db.rows(query, house)) == {
        "Building": 1,
        "Storey": 1,
        "BuildingRoom": 2,
        "BuildingConstructiveElement": 8,
        "Door": 1,
        "Window": 2,
        "FloorSurface": 2,
        "CeilingSurface": 2,
        "InteriorWallSurface": 8,
        "WallSurface": 4 + 5,
        "RoofSurface": 2 + 2,
        "GroundSurface": 1 + 1,
        "OuterFloorSurface": 1,
        "DoorSurface": 1,
        "WindowSurface": 2,
    }
    host = (
        "SELECT w.name, w.class FROM citygml.door d JOIN citygml.constructive_element w ON w.id = d.parent_id"
    )
    assert db.row(host) == ("South wall", "IfcWall")


def test_room_surfaces_face_into_the_room(db, house):
    assert db.volume("citygml.room WHERE name = 'Kitchen'") == pytest.approx(3.6 * 7.4 * 3)
    surfaces = """(SELECT ST_Collect(ST_GeometryN(s.geom, 1)) AS geom FROM citygml.city_object s
        JOIN citygml.room r ON r.id = s.parent_id WHERE r.name = 'Kitchen') shell"""
    assert db.volume(surfaces) == pytest.approx(-3.6 * 7.4 * 3)
    assert db.column("SELECT DISTINCT round(ST_ZMax(geom)) FROM citygml.floor_surface") == [115]


def test_descendants_are_the_whole_subtree(db, house):
    below = "SELECT d.name FROM bigi_s.object o, bigi_s.descendants(o.id) d WHERE o.name = %s ORDER BY 1"
    assert db.column(below, "South wall") == ["Opening", "Opening", "South wall"]
    assert len(db.column(below, "Sample project")) == db.value(
        "SELECT count(*) FROM bigi_s.object WHERE model_id = %s", house
    )
    assert len(db.column(below, "Neighbour 1")) == 8


def test_the_papers_names(db, house):
    assert db.column("SELECT name FROM bigi_s.project ORDER BY id") == ["block", "Sample project"]
    query = """SELECT p.value_number, ST_NumGeometries(g.geom) FROM bigi_s.space s
        JOIN bigi_s.spaceproperties p ON p.space_id = s.id JOIN bigi_s.spacegeometry g ON g.space_id = s.id
        WHERE s.name = 'Kitchen'"""
    assert db.row(query) == (26.64, 6)
