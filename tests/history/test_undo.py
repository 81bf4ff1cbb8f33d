"""Revisions, undo, revert, copies and trimming."""

import random
from concurrent.futures import ThreadPoolExecutor

import psycopg
import pytest

from support.database import Database
from support.programs import BLOCK, HOUSE, SAMPLES, Bigi, postgres_program, run
from support.random_edits import EDITS, attempt, feature
from support.servers import connected

NUMBERS = "SELECT number FROM bigi_s.revision WHERE model_id = %s ORDER BY 1"
VERIFY = "SELECT bigi_s.verify(%s)"
OBJECTS = (
    "SELECT id, source_id, name FROM bigi_s.object WHERE model_id = %s AND source_id IS NOT NULL ORDER BY id"
)
CITY_EDITS = [
    f"UPDATE citygml.building SET name = 'n{{n}}' WHERE {feature('building')}",
    f"UPDATE citygml.building SET storeys_above_ground = {{n}} WHERE {feature('building')}",
    f"""UPDATE citygml.building SET attributes = attributes || '{{{{"k{{n}}": {{n}}}}}}' WHERE {feature("building")}""",
    f"UPDATE citygml.building SET geom = ST_Translate(geom, {{n}}, 1) WHERE {feature('building')}",
    f"DELETE FROM citygml.building WHERE {feature('building')}",
    f"DELETE FROM citygml.wall_surface WHERE {feature('wall_surface')}",
    f"""INSERT INTO citygml.building (model_id, name, geom)
        SELECT {{model}}, 'new {{n}}', ST_Translate(geom, 500, {{n}}) FROM citygml.building WHERE {feature("building")}""",
    "UPDATE ifc.building SET description = 'd{n}' WHERE model_id = {model} AND step_id = (SELECT max(step_id) FROM ifc.building WHERE model_id = {model})",
]


def last(db, model):
    return db.column(NUMBERS, model)[-1]


def check_every_revision(db, model, files):
    """`files` has the model's own export at each revision."""
    assert db.column(NUMBERS, model) == sorted(files)
    for number in sorted(files):
        with db.connection.transaction(force_rollback=True):
            copy = db.value("SELECT bigi_s.copy_model(%s, 'copy', %s)", model, number)
            assert db.file(copy) == files[number], number
    for number in sorted(files, reverse=True)[:-1]:
        db.run("SELECT bigi_s.undo(%s, %s)", model, number)
        assert db.file(model) == files[number - 1], number
    assert db.column(VERIFY, model) == []


@pytest.mark.parametrize("name", ["arch_duplex_2x3", "4d_bonsai_house", "pcert_building_hvac"])
def test_each_revision_of_random_edits_is_the_model_as_it_was(url, committed, corpus, name):
    model = committed.load(corpus / "ifc" / f"{name}.ifc")
    objects = committed.rows(OBJECTS, model)
    files = {1: committed.file(model)}
    chance = random.Random(name)
    kinds = chance.sample(list(EDITS), len(EDITS))
    with psycopg.connect(url, autocommit=True) as other:
        for start in range(0, len(kinds), 2):
            attempt(chance.choice([committed.connection, other]), model, kinds[start : start + 2], chance)
            number = last(committed, model)
            assert files.setdefault(number, committed.file(model)) == committed.file(model)
    assert len(files) > 8
    check_every_revision(committed, model, files)
    assert committed.rows(OBJECTS, model) == objects


@pytest.mark.parametrize("path", ["citygml/fzk_lod3_v2.gml", "block", "cityjson"])
def test_each_revision_of_a_city_is_the_model_as_it_was(committed, corpus, path):
    content = corpus / path if "/" in path else BLOCK
    if path == "cityjson":
        with committed.connection.transaction(force_rollback=True):
            content = committed.export(committed.load(BLOCK), "cityjson")
    model = committed.load(content)
    objects = committed.rows(OBJECTS, model)
    files = {1: committed.file(model)}
    chance = random.Random(path)
    for edit in CITY_EDITS[:4] + CITY_EDITS[5:] + chance.sample(CITY_EDITS, len(CITY_EDITS)):
        committed.attempt(
            f"WITH done AS ({edit.format(model=model, n=chance.randrange(1, 100))} RETURNING 1) SELECT count(*) FROM done"
        )
        files[last(committed, model)] = committed.file(model)
    assert len(files) > 6
    check_every_revision(committed, model, files)
    assert committed.rows(OBJECTS, model) == objects


def test_the_revisions_of_editors_at_once_lead_back_to_the_file(url, committed, corpus):
    model = committed.load(corpus / "ifc" / "4d_bonsai_house.ifc")
    loaded = committed.file(model)

    def edit(number):
        chance = random.Random(number)
        with psycopg.connect(url, autocommit=True) as connection:
            connection.execute("SET deadlock_timeout = 50")
            for kind in chance.sample(list(EDITS), 20):
                attempt(connection, model, [kind, "a name"], chance)

    with ThreadPoolExecutor(3) as pool:
        list(pool.map(edit, range(3)))
    numbers = committed.column(NUMBERS, model)
    assert numbers == list(range(1, len(numbers) + 1)) and len(numbers) > 30
    times = committed.column("SELECT committed_at FROM bigi_s.revision ORDER BY number")
    assert times == sorted(times)
    for number in numbers[:0:-1]:
        committed.run("SELECT bigi_s.undo(%s, %s)", model, number)
    assert committed.file(model) == loaded
    assert committed.column(VERIFY, model) == []


def test_a_transaction_is_one_revision_with_its_message(committed):
    model = committed.load(HOUSE)
    with committed.connection.transaction():
        committed.run("SET LOCAL bigi_s.message = 'Two names'")
        committed.run("UPDATE ifc.space SET name = 'a'")
        committed.run("SET CONSTRAINTS ALL IMMEDIATE")
        with committed.connection.transaction(force_rollback=True):
            committed.run("DELETE FROM ifc.window")
        committed.run("UPDATE citygml.room SET usage = 'b'")
    with committed.connection.transaction(force_rollback=True):
        committed.run("UPDATE ifc.space SET name = 'c'")
    committed.run("SELECT bigi_s.rebuild(%s), bigi_s.checkout(%s), bigi_s.checkin(%s)", model, model, model)
    query = "SELECT number, committed_by = current_user, message FROM bigi_s.revision ORDER BY 1"
    assert committed.rows(query) == [(1, True, None), (2, True, "Two names")]
    assert set(committed.column("SELECT key FROM bigi_s.diff(1, 1, 1)")) == {
        "Name",
        "CityGML_Attributes.usage",
    }


def test_a_deleted_wall_comes_back_with_its_id_links_and_tasks(committed):
    house, block = committed.load(HOUSE), committed.load(BLOCK, "block")
    committed.run("SELECT bigi_s.load_schedule(%s, %b)", house, (SAMPLES / "schedule.csv").read_bytes())
    wall = committed.value(
        "SELECT min(object_id) FROM bigi_s.schedule JOIN bigi_s.object o ON o.id = object_id WHERE class ~ 'Wall'"
    )
    committed.run(
        "INSERT INTO bigi_s.link (kind, from_id, to_id) SELECT 'plain', %s, min(id) FROM citygml.building WHERE model_id = %s",
        wall,
        block,
    )
    queries = [
        OBJECTS % house,
        "TABLE bigi_s.schedule ORDER BY 1, 2, 3",
        "TABLE bigi_s.link",
        "TABLE citygml.element_plan ORDER BY id",
    ]
    before = [sorted(committed.rows(query), key=str) for query in queries]
    committed.run("DELETE FROM citygml.constructive_element WHERE id = %s", wall)
    committed.run("UPDATE ifc.project SET name = 'Later' WHERE model_id = %s", house)
    assert committed.value("SELECT from_id FROM bigi_s.link") is None
    committed.run("SELECT bigi_s.undo(%s, 3)", house)
    assert committed.value("SELECT name FROM ifc.project WHERE model_id = %s", house) == "Later"
    committed.run("SELECT bigi_s.undo(%s, 4)", house)
    assert [sorted(committed.rows(query), key=str) for query in queries] == before
    history = "SELECT action FROM bigi_s.change WHERE object_id = %s AND action <> 'changed' ORDER BY id"
    assert committed.column(history, wall)[-2:] == ["delete", "added"]
    assert committed.column(VERIFY, house) == []


def test_a_changed_height_is_in_the_history_of_its_wall(committed, corpus):
    model = committed.load(corpus / "ifc" / "arch_duplex_2x3.ifc")
    wall, solid, depth = committed.row(
        """SELECT w.globalid, s.step_id, s.depth FROM ifc.wallstandardcase w, ifc.closure(w.model_id, w.representation) c
        JOIN ifc.extrudedareasolid s USING (model_id, step_id) ORDER BY 1 LIMIT 1"""
    )
    committed.run("UPDATE ifc.extrudedareasolid SET depth = 4 WHERE step_id = %s", solid)
    query = (
        "SELECT old_values -> 'depth', new_values FROM bigi_s.change WHERE object_id = bigi_s.find_object(%s)"
    )
    assert committed.rows(query, wall) == [
        (depth, {"depth": 4, "step_id": solid, "ifc_class": "IfcExtrudedAreaSolid"})
    ]
    query = "SELECT source_id, key, old_value::float8, new_value FROM bigi_s.diff(%s, %s, 1, 2) WHERE aspect = 'geometry'"
    assert committed.rows(query, model, model) == [(wall, "IfcExtrudedAreaSolid.Depth", depth, "4")]


@pytest.mark.parametrize(
    ("file", "first", "second"),
    [
        (
            HOUSE,
            "UPDATE citygml.room SET name = 'A' WHERE id = {}",
            "UPDATE citygml.room SET name = 'B' WHERE id = {}",
        ),
        (
            HOUSE,
            "UPDATE citygml.room SET geom = ST_Translate(geom, 0.1, 0) WHERE id = {}",
            "DELETE FROM citygml.room WHERE id = {}",
        ),
        (
            BLOCK,
            "UPDATE citygml.building SET name = 'A' WHERE id = {}",
            "UPDATE citygml.building SET name = 'B' WHERE id = {}",
        ),
        (
            BLOCK,
            "UPDATE citygml.building SET name = 'A' WHERE id = {}",
            "DELETE FROM citygml.building WHERE id = {}",
        ),
    ],
)
def test_an_undo_that_a_later_revision_conflicts_with_names_the_object(committed, file, first, second):
    model = committed.load(file)
    target, source_id = committed.row(
        "SELECT id, source_id FROM bigi_s.object WHERE class IN ('IfcSpace', 'Building') ORDER BY id LIMIT 1"
    )
    committed.run(first.format(target))
    committed.run(second.format(target))
    before = committed.file(model)
    with committed.refuses("55000", "revision 2 cannot be undone") as error:
        committed.run("SELECT bigi_s.undo(%s, 2)", model)
    assert source_id in error.message and "revert" in error.hint
    assert committed.file(model) == before


@pytest.mark.parametrize(("file", "view"), [(HOUSE, "room"), (BLOCK, "building")])
def test_an_undo_leaves_later_changes_of_other_things(committed, file, view):
    model = committed.load(file)
    target, name = committed.row(f"SELECT id, name FROM citygml.{view} ORDER BY id LIMIT 1")
    committed.run(f"UPDATE citygml.{view} SET name = 'A' WHERE id = %s", target)
    committed.run(f"UPDATE citygml.{view} SET description = 'B', usage = 'C' WHERE id = %s", target)
    committed.run("SELECT bigi_s.undo(%s, 2)", model)
    assert committed.row(f"SELECT name, description, usage FROM citygml.{view} WHERE id = %s", target) == (
        name,
        "B",
        "C",
    )


def test_a_new_room_cannot_be_undone_once_it_has_been_given_properties(committed):
    model = committed.load(HOUSE)
    add = "SELECT citygml.insertroom(1, %s, geom => ST_MakeEnvelope(456021, 5429001, 456024, 5429003, 25832))"
    study, _ = committed.value(add, "Study"), committed.value(add, "Store")
    committed.run("UPDATE citygml.room SET usage = 'work' WHERE id = %s", study)
    with committed.refuses("55000", '"Study"'):
        committed.run("SELECT bigi_s.undo(%s, 2)", model)
    committed.run("SELECT bigi_s.undo(%s, 3)", model)
    assert committed.column("SELECT name FROM citygml.room WHERE name LIKE 'St%%'") == ["Study"]
    assert committed.column(VERIFY, model) == []


def test_one_of_two_deleted_windows_comes_back_with_the_shape_that_they_shared(committed, corpus):
    model = committed.load(corpus / "ifc" / "arch_fzk_haus_ifc4.ifc")
    volumes = "SELECT id, round(bigi_s.area(geom)::numeric, 3) FROM citygml.window ORDER BY id"
    windows = committed.rows(volumes)
    committed.run("DELETE FROM citygml.window WHERE id = %s", windows[0][0])
    committed.run("DELETE FROM citygml.window")
    committed.run("SELECT bigi_s.undo(%s, 2)", model)
    assert committed.rows(volumes) == windows[:1]
    assert "dangling_reference" not in committed.codes(model)
    assert committed.column(VERIFY, model) == []


@pytest.mark.parametrize("file", [HOUSE, BLOCK, SAMPLES / "isophones.geojson"])
def test_a_placement_can_be_undone_and_reverted_to(committed, file):
    model = committed.load(file)
    where = "SELECT ST_AsEWKT(ST_SetSRID(ST_Extent(geom), max(ST_SRID(geom))), 2) FROM bigi_s.object"
    before = committed.value(where)
    committed.run("SELECT bigi_s.set_georeference(%s, 25833, 390000, 5800000, 0, 30)", model)
    placed = committed.value(where)
    committed.run("SELECT bigi_s.undo(%s)", model)
    assert committed.value(where) == before != placed
    committed.run("SELECT bigi_s.revert(%s, 2)", model)
    assert committed.value(where) == placed
    assert committed.column(NUMBERS, model) == [1, 2, 3, 4]


def test_within_a_transaction_undo_takes_back_its_own_changes(db):
    model = db.load(HOUSE)
    loaded = db.file(model)
    db.run("DELETE FROM ifc.wall")
    db.run("SELECT bigi_s.undo(%s)", model)
    assert db.file(model) == loaded


def test_bad_revisions_are_refused(committed):
    model = committed.load(HOUSE)
    for call, sqlstate in [
        ("undo(1)", "22023"),
        ("undo(1, 1)", "22023"),
        ("undo(1, 2)", "P0002"),
        ("undo(9)", "P0002"),
        ("undo(NULL)", "22023"),
        ("revert(1, 0)", "P0002"),
        ("revert(1, 9223372036854775807)", "P0002"),
        ("copy_model(1, 'model')", "23505"),
        ("copy_model(1, 'copy', -1)", "P0002"),
        ("diff(1, 9)", "P0002"),
    ]:
        with committed.refuses(sqlstate):
            committed.run(f"SELECT bigi_s.{call}")
    assert committed.column(NUMBERS, model) == [1]


def test_trimming_frees_the_space_and_a_merge_still_knows_the_edits(committed):
    model = committed.load(HOUSE)
    committed.run("UPDATE ifc.project SET name = 'Kept'")
    for number in range(5):
        committed.run("UPDATE ifc.space SET description = repeat(%s, 100000)", str(number))
    sizes = "SELECT (SELECT sum(length(steps)) FROM bigi_s._commit) + (SELECT coalesce(sum(length(steps)), 0) FROM bigi_s._history_part)"
    committed.run("UPDATE ifc.space SET description = NULL")
    committed.run("UPDATE ifc.building SET name = 'Last'")
    before = committed.value(sizes)
    committed.run("SELECT bigi_s.trim_history(%s, 9)", model)
    assert committed.column(NUMBERS, model) == [9] and committed.value(sizes) < before / 100
    with committed.refuses("P0002"):
        committed.run("SELECT bigi_s.revert(%s, 8)", model)
    committed.run("SELECT bigi_s.undo(%s, 9)", model)
    committed.run("SELECT bigi_s.trim_history(%s, 99)", model)
    committed.run("SELECT bigi_s.merge_revision(%s, %b)", model, HOUSE.read_bytes())
    assert committed.column(NUMBERS, model) == [11]
    assert committed.rows("SELECT p.name, b.name <> 'Last' FROM ifc.project p, ifc.building b") == [
        ("Kept", True)
    ]
    committed.run("SELECT bigi_s.drop_model(%s)", model)
    assert committed.stored_rows() == 0


def test_history_survives_a_dump(committed, url, new_database, scratch):
    model = committed.load(HOUSE)
    loaded = committed.file(model)
    committed.run("UPDATE ifc.space SET description = repeat('long', 100000)")
    committed.run("UPDATE ifc.space SET description = NULL")
    committed.run("DELETE FROM ifc.window")
    dump = scratch / "history.dump"
    restored = new_database("TEMPLATE template0")
    run(postgres_program("pg_dump"), "-Fc", "-f", dump, url)
    run(postgres_program("pg_restore"), "--exit-on-error", "-j2", "-d", restored, dump)
    with connected(restored) as db:
        assert db.rows("TABLE bigi_s.revision") == committed.rows("TABLE bigi_s.revision")
        db.run("SELECT bigi_s.revert(%s, 2)", model)
        db.run("SELECT bigi_s.revert(%s, 1)", model)
        assert db.file(model) == loaded


def test_history_obeys_rights_by_model(committed, url):
    model = committed.load(HOUSE)
    committed.run("UPDATE ifc.space SET name = 'Secret'")
    committed.run("CREATE ROLE historian; SELECT bigi_s.grant_access('historian', 'editor')")
    committed.run("SELECT bigi_s.restrict_model(%s)", model)
    with psycopg.connect(url, autocommit=True) as connection:
        db = Database(connection)
        db.run("SET ROLE historian")
        assert db.rows("TABLE bigi_s.revision") == db.rows("TABLE bigi_s._commit") == []
        for call in ["diff(1, 1, 1)", "diff_map(1, 1, 1)", "copy_model(1, 'mine', 1)", "undo(1)"]:
            with db.refuses("P0002"):
                db.run(f"SELECT bigi_s.{call}")
        committed.run("SELECT bigi_s.grant_access('historian', 'reader', %s)", model)
        assert set(db.column("SELECT new_value FROM bigi_s.diff(1, 1, 1)")) == {"Secret"}
        for statement in [
            "SELECT bigi_s.undo(1)",
            "SELECT bigi_s.revert(1, 1)",
            "SELECT bigi_s.trim_history(1, 2)",
            "DELETE FROM bigi_s._commit",
        ]:
            with db.refuses("42501"):
                db.run(statement)
        copy = db.value("SELECT bigi_s.copy_model(1, 'mine')")
        db.run("UPDATE ifc.space SET name = 'Mine' WHERE model_id = %s", copy)
        assert (
            db.column("SELECT committed_by FROM bigi_s.revision WHERE model_id = %s", copy)
            == ["historian"] * 2
        )
    assert (
        committed.value("SELECT level FROM bigi_s.access WHERE model_id = %s AND role IS NULL", copy)
        == "none"
    )


def test_the_command_line_lists_compares_and_undoes(committed, url):
    bigi = Bigi(DATABASE_URL=url)
    bigi("load", HOUSE, "-m", "First file")
    name = committed.value("SELECT min(name) FROM ifc.space")
    committed.run("UPDATE ifc.space SET name = 'Den' WHERE name = %s", name)
    (line,) = bigi("diff", "house.ifc").stdout.splitlines()[1:]
    assert line.startswith("changed  IfcSpace  Den") and line.split("Name")[1].split() == [
        *name.split(),
        "Den",
    ]
    assert bigi("undo", "house.ifc").stdout == "house.ifc: undid revision 2\n"
    assert bigi("diff", "house.ifc", "--from", "1", "--json").stdout == "[]\n"
    bigi("undo", "house.ifc", "--to", "2")
    log = bigi("log", "house.ifc").stdout.splitlines()
    assert [line.split()[0] for line in log] == ["revision", "4", "3", "2", "1"]
    assert "undo, changed 1" in log[2] and log[2].endswith("undid revision 2")
    assert log[3].endswith("update 1") and log[4].endswith("First file")
