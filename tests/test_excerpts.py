"""An edit of one room or element reads an excerpt, and ends as if it had read the whole model."""

import random

import pytest
from ifcopenshell.util.element import get_psets

from support import ifc_oracle
from support.ifc_scene import Scene
from support.ifc_text import property_set
from support.programs import HOUSE

READ = "SELECT seq_tup_read + idx_tup_fetch FROM pg_stat_xact_user_tables WHERE relname = '_instance'"
MOVE = "UPDATE citygml.city_object SET geom = ST_Translate(geom, 0.3, -0.2, 0.1) WHERE id = %s"
REDRAW = """SELECT citygml.updateroom(id, geom => ST_Expand(ST_Envelope(bigi_s.footprint(geom)), 0.4))
    FROM citygml.room WHERE id = %s"""
DESCRIPTIONS = [
    "UPDATE citygml.city_object SET usage = concat(usage, 'x') WHERE id = %s",
    """UPDATE bigi_s.property p SET value_number = p.value_number + 1 FROM (
        SELECT * FROM bigi_s.property WHERE object_id = %s AND value_number > 0 ORDER BY set_name, name LIMIT 1) first
    WHERE (p.object_id, p.set_name, p.name) = (first.object_id, first.set_name, first.name)""",
    "UPDATE citygml.city_object SET usage = NULL WHERE id = %s",
]


def with_unknown_class(data):
    """Such a model is always read whole."""
    end = data.rindex(b"ENDSEC")
    return data[:end] + b"#99999999=IFCUNHEARDOF();" + data[end:]


def edit_and_summarise(db, data):
    chance = random.Random(1)
    with db.connection.transaction(force_rollback=True):
        model = db.load(data)
        for kind in (
            "BuildingRoom",
            "BuildingFurniture",
            "BuildingInstallation",
            "Door",
            "BuildingConstructiveElement",
        ):
            query = "SELECT id FROM citygml.city_object WHERE feature_type = %s AND geom IS NOT NULL ORDER BY gml_id"
            ids = db.column(query, kind)
            for target in chance.sample(ids, min(len(ids), 2)):
                for edit in [*DESCRIPTIONS, MOVE, REDRAW, MOVE]:
                    db.attempt(
                        f"WITH done AS ({edit} {'RETURNING 1' * edit.startswith('UPDATE')}) SELECT count(*) FROM done",
                        target,
                    )
            assert db.column("SELECT bigi_s.verify(%s)", model) == [], kind
        return (
            db.rows(
                "SELECT class_id, count(*) FROM bigi_s._instance WHERE class_id <> 0 GROUP BY 1 ORDER BY 1"
            ),
            db.rows("SELECT globalid, ST_AsText(ST_Envelope(geom), 3) FROM ifc.geometry ORDER BY 1"),
            db.rows(
                "SELECT source_id, set_name, p.name, value_text FROM bigi_s.property p JOIN bigi_s.object ON id = object_id ORDER BY 1, 2, 3"
            ),
            db.value("SELECT count(*) FROM bigi_s.change"),
        )


@pytest.mark.parametrize(
    "name", ["arch_fzk_haus_ifc4", "arch_duplex_2x3", "4d_bonsai_house", "pcert_building_architecture"]
)
def test_edits_end_as_on_the_whole_model(db, corpus, name):
    data = (corpus / "ifc" / f"{name}.ifc").read_bytes()
    local = edit_and_summarise(db, data)
    assert local[-1] > 10
    assert local == edit_and_summarise(db, with_unknown_class(data))


@pytest.mark.parametrize(
    "edit",
    [
        MOVE,
        REDRAW,
        DESCRIPTIONS[0],
        "SELECT ifc.updatespace(model_id, step_id, longname => 'x') FROM ifc.geometry WHERE id = %s",
    ],
)
@pytest.mark.parametrize("was_emptied", [False, True])
def test_a_room_edit_reads_few_instances(committed, edit, was_emptied):
    db = committed
    if was_emptied:
        db.run("SELECT bigi_s.drop_model(%s)", db.load(HOUSE))
        db.run("VACUUM (TRUNCATE false)")
    text = HOUSE.read_text()
    points = "".join(f"#{n}=IFCCARTESIANPOINT((0.,0.,{n}.));" for n in range(10_000, 30_000))
    model = db.load(text[: text.rindex("ENDSEC")] + points + text[text.rindex("ENDSEC") :])
    with db.connection.transaction():
        room, before = db.find("Kitchen"), db.value(READ)
        db.run(edit, room)
        db.run("SET CONSTRAINTS ALL IMMEDIATE")
        assert 0 < db.value(READ) - before < 1000
    assert db.column("SELECT bigi_s.verify(%s)", model) == []


def test_what_another_instance_has_come_to_use_outlives_an_edit(db):
    model = db.load(HOUSE)
    shape, placement = db.row("SELECT representation, objectplacement FROM ifc.space WHERE name = 'Kitchen'")
    twin = db.value("SELECT ifc.insertbuildingelementproxy(%s, objectplacement => %s)", model, placement)
    db.run("SELECT ifc.updatebuildingelementproxy(%s, %s, representation => %s)", model, twin, shape)
    box = db.box("ifc.geometry WHERE step_id = %s", twin)
    for edit in (MOVE, REDRAW):
        db.run(edit, db.find("Kitchen"))
    assert db.column("SELECT bigi_s.verify(%s)", model) == []
    assert db.box("ifc.geometry WHERE step_id = %s", twin) == box


def test_new_instances_avoid_numbers_that_were_given_by_hand(db):
    model = db.load(HOUSE)
    taken = db.value("SELECT ifc.insertcartesianpoint(%s, '{0,0,0}')", model) + 2
    db.run("SELECT ifc.insertcartesianpoint(%s, '{1,2,3}', step_id => %s)", model, taken)
    db.run(MOVE, db.find("Kitchen"))
    assert db.value("SELECT coordinates FROM ifc.getcartesianpoint(%s, %s)", model, taken) == [1, 2, 3]


def roofless_hall():
    """Walls around two rooms, with a gap in the east. Only the rooms tell that there is an inside."""
    scene = Scene(turn=10)
    scene.new_building()
    scene.storey(0)
    scene.box("IFCWALL", (0, 0, 0), (20, 0.3, 3))
    scene.box("IFCWALL", (0, 9.7, 0), (20, 10, 3))
    scene.box("IFCWALL", (0, 0.3, 0), (0.3, 9.7, 3))
    scene.box("IFCWALL", (19.7, 0.3, 0), (20, 9, 3))
    scene.box("IFCSPACE", (0.3, 0.3, 0), (10, 9.7, 3), "West")
    scene.box("IFCSPACE", (10, 0.3, 0), (20, 9.7, 3), "East")
    for number in range(5000):
        scene.add(f"IFCCARTESIANPOINT((0.,0.,{number}.))")
    return scene.text()


@pytest.mark.parametrize(("east", "is_local"), [(0.1, True), (-2, False)])
def test_a_guessed_shell_follows_a_room_only_if_the_outline_changes(committed, east, is_local):
    db = committed
    model = db.load(roofless_hall())
    assert "shell_guessed" in db.codes(model)
    area = "SELECT ST_Area(geom) FROM citygml.storey"
    with db.connection.transaction():
        old_area, before = db.value(area), db.value(READ)
        db.run("UPDATE citygml.room SET geom = ST_Translate(geom, %s, 0) WHERE name = 'West'", east)
        db.run("SET CONSTRAINTS ALL IMMEDIATE")
        assert (db.value(READ) - before < 1000) == is_local
    assert (db.value(area) == pytest.approx(old_area)) == is_local
    assert db.column("SELECT bigi_s.verify(%s)", model) == []
    assert db.thread_count() == 1


def test_a_room_that_leaves_the_floor_widens_its_storey(committed):
    db = committed
    model = db.load(HOUSE)
    area = "SELECT sum(ST_Area(geom)) FROM citygml.storey"
    move = "UPDATE citygml.room SET geom = ST_Translate(geom, %s, 0) WHERE name = 'Kitchen'"
    floors, room = (
        db.value(area),
        db.value("SELECT ST_Area(bigi_s.footprint(geom)) FROM citygml.room WHERE name = 'Kitchen'"),
    )
    for east, expected in [(0.05, floors), (50, floors + room), (-50, floors)]:
        db.run(move, east)
        assert db.value(area) == pytest.approx(expected, abs=0.001)
        assert db.column("SELECT bigi_s.verify(%s)", model) == []


@pytest.mark.parametrize("shared", ["value", "property", "set"])
def test_changing_a_property_twice_leaves_those_who_share_it(db, shared):
    scene = Scene()
    scene.new_building()
    first, second = (
        scene.box("IFCSPACE", (x, 0, 0), (x + 3, 3, 3), name) for x, name in [(0, "A"), (5, "B")]
    )
    values = {"Finish": "IFCLABEL('oak')"}
    scene.lines.append(
        property_set(200, "Floor", values, f"#{first},#{second}" if shared == "set" else f"#{first}")
    )
    if shared != "set":
        other = property_set(300, "Floor", values, f"#{second}")
        scene.lines.append(other.replace("(#302)", "(#202)") if shared == "property" else other)
    model = db.load(scene.text())
    for finish in ("ash", "elm"):
        db.run("UPDATE bigi_s.property SET value_text = %s WHERE object_id = %s", finish, db.find("A"))
        assert db.column("SELECT attributes #>> '{Floor, Finish}' FROM citygml.room ORDER BY name") == [
            finish,
            "oak",
        ]
        assert db.column("SELECT object_id FROM bigi_s.property WHERE value_text = %s", finish) == [
            db.find("A")
        ]
    exported = ifc_oracle.parse(db.export(model, "ifc").encode())
    assert [get_psets(exported.by_id(room))["Floor"]["Finish"] for room in (first, second)] == ["elm", "oak"]
