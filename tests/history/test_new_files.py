"""A model gets a new file: `replace` and `merge_revision`."""

import random

import ifcopenshell.util.element as elements
import ifcopenshell.validate
import pytest

from support import ifc_edits
from support.ifc_text import replaced
from support.programs import BLOCK, HOUSE, SAMPLES, Bigi
from support.random_edits import EDITS, attempt

VERIFY = "SELECT bigi_s.verify(%s)"
HAMBURG = "SELECT bigi_s.set_georeference(%s, 25832, 565000, 5934000, 5, 20)"
NEW_ROOM = """INSERT INTO citygml.room (name, usage, parent_id, geom)
    SELECT 'From GIS', 'storage', parent_id, ST_Multi(ST_Force3D(ST_Expand(ST_Centroid(ST_Envelope(geom)), 0.5)))
    FROM citygml.room ORDER BY id LIMIT 1 RETURNING id"""
ROOM = "SELECT name, usage, parent_id, ST_AsEWKT(ST_SnapToGrid(ST_Envelope(geom), 0.001)) FROM citygml.room WHERE id = %s"
OBJECTS = "SELECT id, source_id FROM bigi_s.object WHERE model_id = %s AND source_id IS NOT NULL ORDER BY id"
HISTORY_BYTES = """SELECT (SELECT sum(pg_column_size(steps)) FROM bigi_s._commit)
    + (SELECT coalesce(sum(pg_column_size(steps)), 0) FROM bigi_s._history_part)"""


@pytest.fixture
def duplex(corpus):
    return ifc_edits.opened(
        (corpus / "ifc" / "arch_duplex_2x3.ifc").read_text(encoding="latin-1")
    ).to_string()


@pytest.fixture(params=[str, ifc_edits.renumbered], ids=["same numbers", "renumbered"])
def sent(request):
    """How the designer's tool writes a file again."""
    return request.param


def findings(db, code):
    return db.rows("SELECT ref, message FROM bigi_s.finding WHERE code = %s ORDER BY 1, 2", code)


def faults(text):
    logger = ifcopenshell.validate.json_logger()
    ifcopenshell.validate.validate(ifc_edits.opened(text), logger)
    return sorted(each["message"].split("\n")[0] for each in logger.statements)


def merge(db, model, text):
    return db.value("SELECT bigi_s.merge_revision(%s, %b)", model, text.encode())


def test_the_duplex_stays_in_hamburg_with_its_new_room(committed, duplex, sent):
    model = committed.load(duplex)
    committed.run(HAMBURG, model)
    room = committed.value(NEW_ROOM)
    door = committed.value(
        "UPDATE ifc.door SET name = 'Ours' WHERE step_id = (SELECT min(step_id) FROM ifc.door) RETURNING globalid"
    )
    before = committed.file(model), committed.rows(OBJECTS, model), committed.row(ROOM, room)
    file = ifc_edits.opened(duplex)
    renamed = {wall.GlobalId: wall.Name for wall in file.by_type("IfcWall")[:24]}
    for wall in file.by_type("IfcWall")[:24]:
        wall.Name = "Theirs"
    committed.load(sent(file.to_string()), replace=True)

    assert committed.row("SELECT srid, round(longitude), round(latitude) FROM bigi_s.model") == (
        25832,
        10,
        54,
    )
    assert (committed.rows(OBJECTS, model), committed.row(ROOM, room)) == before[1:]
    assert "0 added, 25 changed and 0 removed" in findings(committed, "revision")[0][1]
    log = "SELECT source_id, old_values ->> 'Name', new_values ->> 'Name' FROM bigi_s.change WHERE action = 'changed'"
    assert set(committed.rows(log)) == {(door, "Ours", file.by_guid(door).Name)} | {
        (key, name, "Theirs") for key, name in renamed.items()
    }
    ((ref, message),) = findings(committed, "edit_discarded")
    assert ref == door and 'its Name was "Ours" here' in message
    assert faults(committed.export(model, "ifc")) == faults(before[0].decode())
    assert committed.column(VERIFY, model) == []

    committed.load(sent(duplex), replace=True)
    assert committed.row(ROOM, room) == before[2]
    committed.run("SELECT bigi_s.undo(%s)", model)
    committed.run("SELECT bigi_s.undo(%s, 5)", model)
    assert (committed.file(model), committed.rows(OBJECTS, model), committed.row(ROOM, room)) == before
    assert committed.column(VERIFY, model) == []


@pytest.mark.parametrize("is_merged", [False, True])
def test_a_file_that_has_moved_itself_wins_over_a_placement_by_hand(committed, duplex, is_merged):
    model = committed.load(duplex)
    committed.run(HAMBURG, model)
    file = ifc_edits.opened(duplex)
    (site,) = file.by_type("IfcSite")
    site.RefLatitude, site.RefLongitude = (48, 8, 0), (11, 34, 0)
    if is_merged:
        assert merge(committed, model, file.to_string()) > 0
    else:
        committed.load(file.to_string(), replace=True)
    assert committed.row("SELECT round(longitude), round(latitude) FROM bigi_s.model") == (12, 48)
    lost = findings(committed, "merge_conflict" if is_merged else "edit_discarded")
    assert any("map conversion" in message for _, message in lost)


def test_a_replaced_model_is_as_if_it_were_loaded_and_its_history_is_small(committed, duplex, sent):
    model = committed.load(duplex)
    new = sent(ifc_edits.edited(duplex, seed=1, count=1))
    committed.load(new, replace=True)
    assert committed.value(HISTORY_BYTES) < len(duplex) / 10
    assert committed.column(VERIFY, model) == []
    fresh = committed.load(new, "fresh")
    assert committed.file(model) == committed.file(fresh)
    copy = committed.value("SELECT bigi_s.copy_model(%s, 'copy', 1)", model)
    assert committed.file(copy) == committed.file(committed.load(duplex, "first"))


def test_a_merge_keeps_every_kind_of_edit_that_the_file_does_not_contest(committed, duplex, sent):
    model = committed.load(duplex)
    committed.run(HAMBURG, model)
    room = committed.value(NEW_ROOM)
    for edit in [
        "UPDATE citygml.room SET name = 'Ours', usage = 'living' WHERE name = 'A102'",
        "UPDATE citygml.room SET geom = ST_Multi(ST_Force3D(ST_Expand(ST_Envelope(geom), -0.2))) WHERE name = 'A103'",
        "DELETE FROM citygml.building_furniture WHERE id = (SELECT min(id) FROM citygml.building_furniture)",
        "DELETE FROM citygml.window WHERE id = (SELECT min(id) FROM citygml.window)",
        "UPDATE citygml.building_furniture SET geom = ST_Translate(geom, 0.3, 0) WHERE id = (SELECT max(id) FROM citygml.building_furniture)",
        "UPDATE citygml.room SET parent_id = (SELECT id FROM citygml.storey WHERE name = 'Level 2') WHERE name = 'B101'",
        "UPDATE bigi_s.property SET value_text = 'F90' WHERE name = 'FireRating' AND object_id = (SELECT min(id) FROM citygml.door)",
        "UPDATE ifc.material SET name = 'Old brick' WHERE name = 'Masonry - Brick'",
        "INSERT INTO bigi_s.schedule (object_id, task, start_time, finish_time) SELECT min(id), 'Hang', '2027-01-04', '2027-01-05' FROM citygml.door",
    ]:
        assert committed.run(edit).rowcount, edit
    edits = "SELECT source_id, action, aspect, key, old_value, new_value FROM bigi_s.diff(%s, %s, %s)"
    ours = set(committed.rows(edits, model, model, 1))
    before = committed.file(model), committed.row(ROOM, room)
    file = ifc_edits.opened(duplex)
    for slab in file.by_type("IfcSlab"):
        slab.Description = "Theirs"
    ifc_edits.extrusion_of(file.by_type("IfcFooting")[0]).Depth *= 2
    ifc_edits.run(file, "root.remove_product", product=file.by_type("IfcBeam")[0])
    ifc_edits.set_property(
        file,
        next(each for each in file.by_type("IfcSpace") if each.Name == "A102"),
        "Review",
        "State",
        "done",
    )
    new = sent(file.to_string())

    assert merge(committed, model, new) == 0
    assert set(committed.rows(edits, committed.load(new, "theirs"), model, None)) == ours
    assert committed.row(ROOM, room) == before[1]
    assert faults(committed.export(model, "ifc")) == faults(before[0].decode())
    assert committed.column(VERIFY, model) == []
    # The edits are still edits when the next file comes.
    assert merge(committed, model, duplex) == 0
    assert set(committed.rows(edits, model, model, 1)) == ours


@pytest.mark.parametrize("name", ["arch_duplex_2x3", "4d_bonsai_house", "pcert_building_hvac"])
def test_random_edits_outlive_the_same_file_under_other_numbers(committed, corpus, name):
    text = ifc_edits.opened((corpus / "ifc" / f"{name}.ifc").read_text(encoding="latin-1")).to_string()
    model = committed.load(text)
    chance = random.Random(name)
    for kind in chance.sample(list(EDITS), 30):
        attempt(committed.connection, model, [kind], chance)
    edited = committed.value("SELECT max(number) FROM bigi_s.revision")
    conflicts = merge(committed, model, ifc_edits.renumbered(text))
    assert (committed.rows("SELECT * FROM bigi_s.diff(%s, %s, %s)", model, model, edited), conflicts) == (
        [],
        0,
    )
    assert "dangling_reference" not in committed.codes(model)


def test_where_both_have_changed_the_same_thing_the_file_wins(committed, duplex, sent):
    model = committed.load(duplex)
    file = ifc_edits.opened(duplex)
    spaces = {space.Name: space for space in file.by_type("IfcSpace")}
    door, other_door = file.by_type("IfcDoor")[:2]
    table, chair = file.by_type("IfcFurnishingElement")[:2]
    of = "bigi_s.find_object(%s)"
    committed.run("UPDATE citygml.room SET name = 'Ours', description = 'Ours' WHERE name = 'A102'")
    spaces["A102"].Name = "Theirs"
    committed.run(
        "UPDATE citygml.room SET geom = ST_Multi(ST_Force3D(ST_Expand(ST_Envelope(geom), -0.2))) WHERE name = 'A103'"
    )
    ifc_edits.extrusion_of(spaces["A103"]).Depth = 2
    committed.run(
        f"UPDATE bigi_s.property SET value_text = 'F90' WHERE name = 'FireRating' AND object_id = {of}",
        door.GlobalId,
    )
    ifc_edits.set_property(file, door, "Pset_DoorCommon", "FireRating", "F30")
    committed.run(f"DELETE FROM citygml.city_object WHERE id = {of}", table.GlobalId)
    table.Name = "Still here"
    committed.run(f"UPDATE citygml.city_object SET name = 'Ours' WHERE id = {of}", chair.GlobalId)
    contested = {each.GlobalId for each in (spaces["A102"], spaces["A103"], door, table, chair, other_door)}
    contested |= {each.RelatedOpeningElement.GlobalId for each in table.HasOpenings}
    ifc_edits.run(file, "root.remove_product", product=chair)
    committed.run(
        f"INSERT INTO bigi_s.property (object_id, set_name, name, value_text) VALUES ({of}, 'Review', 'State', 'ours')",
        other_door.GlobalId,
    )
    ifc_edits.set_property(file, other_door, "Review", "State", "theirs")
    new = sent(file.to_string())

    assert merge(committed, model, new) == len(findings(committed, "merge_conflict"))
    assert {ref for ref, _ in findings(committed, "merge_conflict")} == contested
    theirs = committed.load(new, "theirs")
    left = committed.rows(
        "SELECT name, key, new_value FROM bigi_s.diff(%s, %s) WHERE aspect IS DISTINCT FROM 'property'",
        theirs,
        model,
    )
    assert left == [("Theirs", "Description", "Ours")]
    merged = ifc_edits.opened(committed.export(model, "ifc"))
    assert elements.get_pset(merged.by_guid(door.GlobalId), "Pset_DoorCommon", "FireRating") == "F30"
    assert elements.get_pset(merged.by_guid(other_door.GlobalId), "Review", "State") == "theirs"
    assert committed.column(VERIFY, model) == []


def test_an_export_that_comes_back_edited_brings_nothing_twice(committed, duplex, sent):
    model = committed.load(duplex)
    committed.run(HAMBURG, model)
    room = committed.value(NEW_ROOM)
    committed.run("UPDATE citygml.room SET usage = 'living' WHERE name = 'A102'")
    new = sent(ifc_edits.edited(committed.export(model, "ifc"), seed=2, count=1))
    assert merge(committed, model, new) == 0
    assert committed.file(model) == committed.file(committed.load(new, "fresh"))
    assert committed.row(ROOM, room)[0] == "From GIS"


def test_an_edit_of_a_value_stays_with_its_object_where_the_file_has_come_to_share_it(committed):
    model = committed.load(HOUSE)
    file = ifc_edits.opened(HOUSE.read_text())
    first, second = (ifc_edits.extrusion_of(space) for space in file.by_type("IfcSpace")[:2])
    second.ExtrudedDirection = file.createIfcDirection([0.0, 0.0, 1.0])
    committed.load(file.to_string(), replace=True)
    committed.run(
        "UPDATE ifc.direction SET directionratios = '{0, 0.1, 1}' WHERE step_id = %s",
        second.ExtrudedDirection.id(),
    )
    first.ExtrudedDirection = second.ExtrudedDirection
    assert merge(committed, model, file.to_string()) == 0
    assert committed.rows("SELECT * FROM bigi_s.diff(%s, %s, 3, 4)", model, model) == []


def test_a_file_that_is_uploaded_in_parts_is_merged(committed):
    model = committed.load(HOUSE)
    committed.run("UPDATE ifc.project SET name = 'Ours'")
    new = replaced(HOUSE.read_text(), "'Plot'", "'Theirs'").encode()
    with committed.connection.transaction():
        for part in (new[:1000], new[1000:]):
            committed.run("SELECT bigi_s.upload(%b)", part)
        assert committed.value("SELECT bigi_s.merge_upload(%s)", model) == 0
    assert committed.rows("SELECT p.name, s.name FROM ifc.project p, ifc.site s") == [("Ours", "Theirs")]


def test_an_edit_before_a_renumbered_file_can_still_be_undone(committed, duplex):
    model = committed.load(duplex)
    committed.run("UPDATE citygml.room SET name = 'Ours' WHERE name = 'A102'")
    merge(committed, model, ifc_edits.renumbered(duplex))
    committed.run("SELECT bigi_s.undo(%s, 2)", model)
    assert committed.rows("SELECT * FROM bigi_s.diff(%s, %s, 1)", model, model) == []


def other_block(db):
    """The block as its agency sends it again: the first building is gone, and the second has another name."""
    with db.connection.transaction(force_rollback=True):
        model = db.load(BLOCK, "draft")
        first, second = db.column(
            "SELECT id FROM citygml.building WHERE model_id = %s ORDER BY id LIMIT 2", model
        )
        db.run("DELETE FROM citygml.building WHERE id = %s", first)
        db.run("UPDATE citygml.building SET name = 'Theirs' WHERE id = %s", second)
        return db.file(model).decode()


@pytest.mark.parametrize("is_merged", [False, True])
def test_a_city_keeps_its_additions_or_all_its_edits(committed, is_merged, tmp_path, url):
    new = other_block(committed)
    model = committed.load(BLOCK, "block.gml")
    ids = committed.column("SELECT id FROM citygml.building ORDER BY id")
    committed.run(
        "UPDATE citygml.building SET name = 'Ours', description = 'Ours' WHERE id = ANY (%s)", ids[1:3]
    )
    committed.run("UPDATE citygml.building SET geom = ST_Translate(geom, 1, 0) WHERE id = %s", ids[2])
    added = committed.value(
        "INSERT INTO citygml.building (name, geom) SELECT 'Added', ST_Translate(geom, 300, 0) FROM citygml.building LIMIT 1 RETURNING id"
    )
    room = committed.value(
        "INSERT INTO citygml.room (name, parent_id) VALUES ('Hall', %s) RETURNING id", ids[1]
    )
    before = committed.file(model), committed.rows(OBJECTS, model)
    shape = "SELECT ST_AsText(geom) FROM citygml.building WHERE id = %s"
    moved = committed.value(shape, ids[2])
    (tmp_path / "block.gml").write_text(new)
    Bigi(DATABASE_URL=url)("load", tmp_path / "block.gml", "--merge" if is_merged else "--replace")

    labels = dict(committed.rows("SELECT id, (name, description = 'Ours')::text FROM citygml.building"))
    assert ids[0] not in labels and labels[added] == "(Added,)"
    assert committed.value("SELECT parent_id FROM citygml.room WHERE id = %s", room) == ids[1]
    assert (committed.value(shape, ids[2]) == moved) == is_merged
    if is_merged:
        assert [labels[ids[1]], labels[ids[2]]] == ["(Theirs,t)", "(Ours,t)"]
        assert len(findings(committed, "merge_conflict")) == 1
    else:
        assert "Ours" not in str(labels) and len(findings(committed, "edit_discarded")) >= 5
    assert committed.column(VERIFY, model) == []
    committed.run("SELECT bigi_s.undo(%s)", model)
    assert (committed.file(model), committed.rows(OBJECTS, model)) == before


@pytest.mark.parametrize("file", [BLOCK, SAMPLES / "isophones.geojson"])
def test_other_models_stay_where_they_were_placed_by_hand(committed, file):
    model = committed.load(file)
    committed.run("SELECT bigi_s.set_georeference(%s, 25833, 100, 200, 0, 1)", model)
    where = "SELECT ST_Extent(geom)::text, max(ST_SRID(geom)) FROM bigi_s.object"
    placed = committed.row(where)
    committed.load(file, replace=True)
    assert committed.row(where) == placed


def test_a_file_of_another_kind_replaces_all_and_can_be_undone(committed):
    model = committed.load(HOUSE)
    committed.run(NEW_ROOM)
    states = [(committed.file(model), committed.rows(OBJECTS, model))]
    with committed.refuses("0A000", "cannot be merged"):
        merge(committed, model, BLOCK.read_text())
    with committed.refuses("0A000", "cannot be merged"):
        merge(committed, model, replaced(HOUSE.read_text(), "'IFC4'", "'IFC4X3_ADD2'"))
    for file in (BLOCK, SAMPLES / "isophones.geojson", HOUSE):
        committed.load(file, replace=True)
        states.append((committed.file(model), committed.rows(OBJECTS, model)))
    for number in (5, 4, 3):
        committed.run("SELECT bigi_s.undo(%s, %s)", model, number)
        assert (committed.file(model), committed.rows(OBJECTS, model)) == states[number - 3]
