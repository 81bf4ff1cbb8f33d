"""An edit of one room or element reads an excerpt, and ends as if it had read the whole model."""

import random

import pytest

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
