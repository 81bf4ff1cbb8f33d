"""`bigi_s.diff`, judged by ifcdiff on files that IfcOpenShell has edited."""

import pytest
from ifcdiff import IfcDiff

from support import ifc_edits
from support.programs import BLOCK, HOUSE, Bigi, qgis

FILES = [
    "arch_duplex_2x3",
    "arch_fzk_haus_ifc4",
    "4d_bonsai_house",
    "arch_revit_imperial_4x3",
    "pcert_building_architecture",
]
DIFF = "SELECT source_id, action, aspect, key, old_value, new_value FROM bigi_s.diff(%s, %s)"


def text_of(corpus, name):
    return ifc_edits.opened((corpus / "ifc" / f"{name}.ifc").read_text(encoding="latin-1")).to_string()


def with_body_context(text):
    """ifcdiff looks only at the bodies that are in such a context."""
    file = ifc_edits.opened(text)
    bodies = [
        each for each in file.by_type("IfcShapeRepresentation") if each.RepresentationIdentifier == "Body"
    ]
    parent = bodies[0].ContextOfItems
    if not parent.is_a("IfcGeometricRepresentationSubContext"):
        context = ifc_edits.run(
            file,
            "context.add_context",
            context_type="Model",
            context_identifier="Body",
            target_view="MODEL_VIEW",
            parent=parent,
        )
        for body in bodies:
            body.ContextOfItems = context
    return file.to_string()


@pytest.mark.parametrize("name", FILES)
def test_it_agrees_with_ifcdiff(db, corpus, name):
    old = with_body_context(text_of(corpus, name))
    new = ifc_edits.edited(old, seed=name, count=3)
    files = [ifc_edits.opened(text) for text in (old, new)]
    # ifcdiff takes two containers from different files for different ones, so it is not asked for those.
    judge = IfcDiff(*files, relationships=["attributes", "geometry", "type", "property"], is_shallow=False)
    judge.diff()
    judged = {
        element.GlobalId
        for file in files
        for element in file.by_type("IfcProduct")
        if (element.is_a("IfcElement") or element.is_a("IfcSpatialStructureElement"))
        and not element.is_a("IfcFeatureElement")
    }
    rows = db.rows(DIFF, db.load(old, "old"), db.load(ifc_edits.renumbered(new), "new"))
    found = {
        action: {row[0] for row in rows if row[1] == action} & judged
        for action in ("added", "removed", "changed")
    }
    assert found == {
        "added": judge.added_elements,
        "removed": judge.deleted_elements,
        "changed": set(judge.change_register),
    }
    assert found["changed"] and (name == "arch_revit_imperial_4x3" or found["added"] and found["removed"])


@pytest.mark.parametrize("name", [*FILES, "pcert_building_hvac"])
def test_a_renumbered_file_with_new_owner_histories_is_no_change(db, corpus, name):
    path = corpus / "ifc" / f"{name}.ifc"
    assert db.rows(DIFF, db.load(path), db.load(ifc_edits.renumbered(text_of(corpus, name)), "new")) == []


def test_each_aspect_of_an_ifc_object_has_its_old_and_new_value(db, corpus):
    old = text_of(corpus, "arch_fzk_haus_ifc4")
    file = ifc_edits.opened(old)
    wall = next(each for each in file.by_type("IfcWall") if each.Name == "Wand-Int-ERDG-4")
    wall.Description = "Load-bearing"
    ifc_edits.extrusion_of(wall).Depth = 2.25
    ifc_edits.set_property(file, wall, "Review", "State", "open")
    ifc_edits.run(
        file,
        "spatial.assign_container",
        products=[wall],
        relating_structure=file.by_type("IfcBuildingStorey")[1],
    )
    ifc_edits.move(file, wall, 1)
    ifc_edits.run(file, "type.unassign_type", related_objects=[wall])
    ifc_edits.run(file, "material.assign_material", products=[wall], material=file.createIfcMaterial("Clay"))
    rows = db.rows(DIFF, db.load(old), db.load(file.to_string(), "new"))
    assert [row[2:] for row in rows if row[0] == wall.GlobalId] == [
        ("attribute", "Description", None, "Load-bearing"),
        ("property", "Review.State", None, "open"),
        ("geometry", "IfcExtrudedAreaSolid.Depth", "2.5", "2.25"),
        ("placement", None, "7.41 4.25 0 m", "8.41 4.25 0 m"),
        ("parent", None, "Erdgeschoss", "Dachgeschoss"),
        ("type", None, "Leichtbeton 102890359 240", None),
        ("material", None, "Leichtbeton 102890359 0.24 m", "Clay"),
    ]


def test_city_features_are_compared_across_formats(db):
    old = db.load(BLOCK)
    new = db.load(db.export(old, "citygml3"), "new")
    # CityGML 3.0 says what a height is measured between.
    assert {row[3] for row in db.rows(DIFF, old, new)} == {"height"}
    first, second, third = db.rows(
        "SELECT id, gml_id, name FROM citygml.building WHERE model_id = %s ORDER BY id LIMIT 3", new
    )
    db.run(
        """UPDATE citygml.building SET name = 'Inn', attributes = attributes || '{"beds": 12}' WHERE id = %s""",
        first[0],
    )
    db.run("UPDATE citygml.building SET geom = ST_Translate(geom, 2, 0) WHERE id = %s", second[0])
    db.run("DELETE FROM citygml.building WHERE id = %s", third[0])
    rows = db.rows(
        DIFF.replace("FROM", ", class FROM") + " WHERE class = 'Building' AND key IS DISTINCT FROM 'height'",
        old,
        new,
    )
    assert [row[1:6] for row in rows if row[0] == first[1]] == [
        ("changed", "attribute", "name", first[2], "Inn"),
        ("changed", "property", "beds", None, "12"),
    ]
    assert {row[:3] for row in rows if row[0] != first[1]} == {
        (second[1], "changed", "placement"),
        (third[1], "removed", None),
    }


def test_an_ifc_model_is_not_compared_with_a_city(db):
    with db.refuses("0A000", "two IFC models or two city models"):
        db.run(DIFF, db.load(HOUSE), db.load(BLOCK, "block"))


def test_qgis_draws_a_diff_in_three_colours(committed, url, tmp_path):
    committed.load(HOUSE, "house")
    with committed.connection.transaction():
        first, second = committed.rows("SELECT id, area FROM citygml.room_plan ORDER BY id LIMIT 2")
        committed.run("DELETE FROM citygml.room WHERE id = %s", first[0])
        committed.run("UPDATE citygml.room SET name = 'Den' WHERE id = %s", second[0])
        committed.run(
            "SELECT citygml.insertroom(1, 'Shed', geom => ST_MakeEnvelope(456031, 5429001, 456034, 5429003, 25832))"
        )
    areas = dict(
        committed.rows("SELECT action, ST_Area(geom) FROM bigi_s.diff_map(1, 1, 1) WHERE class = 'IfcSpace'")
    )
    assert areas == pytest.approx({"removed": first[1], "changed": second[1], "added": 6}, abs=0.01)
    path = tmp_path / "diff.geojson"
    Bigi(DATABASE_URL=url)("diff", "house", "--map", path)
    colours = dict(committed.rows("SELECT action, colour FROM bigi_s.diff_map(1, 1, 1)"))
    assert qgis("qgis_diff.py", tmp_path, path) == colours
