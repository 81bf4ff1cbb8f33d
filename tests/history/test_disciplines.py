"""One building from the IFC models of several disciplines."""

import io

import pytest
import trimesh

from support import gml_oracle, ifc_edits
from support.programs import BLOCK, HOUSE, Bigi

VERIFY = "SELECT bigi_s.verify(id) FROM bigi_s.model WHERE format = 'ifc'"
BUILDINGS = "SELECT id FROM citygml.building ORDER BY id"
SHELL = "SELECT round(bigi_s.volume(geom)::numeric, 2) FROM citygml.building_lod2"
SHOWN = "SELECT id, parent_id, feature_type FROM citygml.city_object ORDER BY id"


@pytest.fixture
def pcert(committed, corpus):
    """The ids of the models of the ventilation and of the architecture."""
    return [
        committed.load(corpus / "ifc" / f"pcert_building_{name}.ifc", name)
        for name in ("hvac", "architecture")
    ]


def part_of(text, is_kept, with_new_ids=False):
    """The file with only some of its elements."""
    file = ifc_edits.opened(text)
    for element in [
        each
        for each in file.by_type("IfcElement") + file.by_type("IfcSpace")
        if not each.is_a("IfcOpeningElement")
    ]:
        if not is_kept(element):
            ifc_edits.run(file, "root.remove_product", product=element)
    for spatial in file.by_type("IfcSpatialStructureElement") if with_new_ids else ():
        spatial.GlobalId = ifc_edits.ifcopenshell.guid.new()
    return file.to_string()


def test_architecture_and_ventilation_show_as_one_building(committed, pcert):
    files = [committed.file(model) for model in pcert]
    apart = committed.rows(SHOWN)
    (message,) = committed.column("SELECT message FROM bigi_s.finding WHERE code = 'repeated_building'")
    area = committed.value("SELECT ST_Area(geom) FROM citygml.building WHERE model_id = %s", pcert[1])
    main = committed.value(message[message.index("SELECT") : message.index(")") + 1])

    assert committed.rows("SELECT id, model_id, ST_Area(geom) FROM citygml.building") == [
        (main, pcert[1], pytest.approx(area))
    ]
    assert "repeated_building" not in committed.codes(pcert[1])
    ((storey, name, global_id),) = committed.rows(
        "SELECT id, o.name, source_id FROM citygml.storey JOIN bigi_s.object o USING (id)"
    )
    for wanted in (name, global_id):
        assert set(
            committed.column("SELECT model_id FROM bigi_s.subtree(%s) WHERE geom IS NOT NULL", wanted)
        ) == set(pcert)
    ducts = "SELECT DISTINCT building_id, storey_id FROM citygml.element_plan WHERE class = 'IfcDuctSegment'"
    assert committed.rows(ducts) == [(main, storey)]
    assert (
        committed.rows(
            "SELECT id FROM citygml.city_object WHERE parent_id NOT IN (SELECT id FROM citygml.city_object)"
        )
        == []
    )
    assert [committed.file(model) for model in pcert] == files
    assert committed.export(pcert[0], "citygml3").count("<bldg:Building ") == 1
    assert committed.rows(VERIFY) == []

    committed.run("SELECT bigi_s.separate_buildings(%s)", main)
    assert committed.rows(SHOWN) == apart


def test_each_file_can_be_edited_replaced_and_dropped_alone(committed, pcert):
    main = committed.value("SELECT bigi_s.merge_buildings(array_agg(id)) FROM citygml.building")
    shown = committed.rows(SHOWN)
    committed.run(
        "UPDATE citygml.building_installation SET geom = ST_Translate(geom, 0.1, 0) WHERE model_id = %s",
        pcert[0],
    )
    committed.run("UPDATE ifc.buildingstorey SET longname = 'Ground'")
    assert committed.rows(SHOWN) == shown
    for model, name in zip(pcert, ("hvac", "architecture"), strict=True):
        committed.load(ifc_edits.renumbered(committed.export(model, "ifc")), name, replace=True)
        assert committed.rows(SHOWN) == shown and committed.rows(VERIFY) == []
        assert "repeated_building" not in committed.codes(model)
    with committed.refuses("0A000", "several models"):
        committed.run("UPDATE citygml.building SET geom = ST_Translate(geom, 1, 0)")
    committed.run("SELECT bigi_s.drop_model(%s)", pcert[1])
    assert committed.column(BUILDINGS) not in ([], [main])
    assert committed.rows("TABLE bigi_s.merged_object") == committed.rows(VERIFY) == []


def test_the_shell_is_made_from_the_elements_of_all(committed, corpus):
    text = (corpus / "ifc" / "arch_fzk_haus_ifc4.ifc").read_text()
    with committed.connection.transaction(force_rollback=True):
        committed.load(text)
        whole = committed.value(SHELL)
        surfaces = committed.rows(
            "SELECT feature_type, lod, count(*) FROM citygml.city_object WHERE gml_id ~ '_lod' GROUP BY 1, 2 ORDER BY 1, 2"
        )
    is_roof = lambda element: element.is_a("IfcSlab") and element.PredefinedType == "ROOF"
    committed.load(
        part_of(text, lambda element: not is_roof(element) and not element.is_a("IfcWindow")), "walls"
    )
    roofs = committed.load(part_of(text, is_roof, with_new_ids=True), "roofs")
    committed.load(part_of(text, lambda element: element.is_a("IfcWindow")), "windows")
    committed.run("SELECT bigi_s.merge_buildings(%s, %s, %s)", *committed.column(BUILDINGS))

    assert float(committed.value(SHELL)) == pytest.approx(float(whole), rel=0.001)
    assert (
        committed.rows(
            "SELECT feature_type, lod, count(*) FROM citygml.city_object WHERE gml_id ~ '_lod' GROUP BY 1, 2 ORDER BY 1, 2"
        )
        == surfaces
    )
    assert committed.value("SELECT count(*) FROM citygml.storey") == 2
    assert committed.rows(VERIFY) == []
    committed.run(
        "UPDATE citygml.constructive_element SET geom = ST_Translate(geom, 0, 0, -0.3) WHERE model_id = %s",
        roofs,
    )
    assert committed.value(SHELL) < whole - 20
    assert committed.rows(VERIFY) == []
    committed.run("SELECT bigi_s.undo(%s)", roofs)
    assert float(committed.value(SHELL)) == pytest.approx(float(whole), rel=0.001)


def test_the_editor_of_one_discipline_needs_no_right_on_the_others(committed, pcert):
    committed.run("SELECT bigi_s.merge_buildings(array_agg(id)) FROM citygml.building")
    committed.run("CREATE ROLE fitter; SELECT bigi_s.grant_access('fitter', 'editor')")
    committed.run("SELECT bigi_s.restrict_model(%s, 'reader')", pcert[1])
    committed.run("SET ROLE fitter")
    assert committed.run("DELETE FROM ifc.element WHERE model_id = %s", pcert[0]).rowcount
    committed.run("RESET ROLE")
    assert len(committed.column(BUILDINGS)) == 1 and committed.rows(VERIFY) == []
    committed.run("SELECT bigi_s.restrict_model(%s, 'none')", pcert[1])
    assert len(committed.column(BUILDINGS)) == 2


def test_only_buildings_of_different_models_are_merged(db):
    house, _ = db.load(HOUSE), db.load(BLOCK, "block")
    own, first, second = db.column(BUILDINGS)[:3]
    room = db.value("SELECT min(id) FROM citygml.room WHERE model_id = %s", house)
    for ids in ([], [own], [own, own], [own, room], [own, first, second], [own, first, None]):
        with db.refuses("22023"):
            db.run("SELECT bigi_s.merge_buildings(%s::bigint[])", ids)


def test_a_container_exports_as_one_city_model_or_glb(committed, url, pcert, tmp_path, corpus):
    committed.run("SELECT bigi_s.merge_buildings(array_agg(id)) FROM citygml.building")
    bigi = Bigi(DATABASE_URL=url)
    bigi("container", "all", "hvac", "architecture")
    counts = "SELECT feature_type, count(*) FROM citygml.city_object WHERE feature_type ~ 'Building$|Storey|Room|Installation' AND model_id = ANY (%s) GROUP BY 1 ORDER BY 1"
    for name in ("all.gml", "all.json"):
        bigi("export", "all", "-o", tmp_path / name)
        with committed.connection.transaction(force_rollback=True):
            shown = committed.rows(counts, pcert)
            committed.run("SELECT bigi_s.drop_model(id) FROM bigi_s.model")
            assert committed.rows(counts, [committed.load(tmp_path / name, name)]) == shown
    assert gml_oracle.schema_errors(tmp_path / "all.gml", "3.0", corpus) == 0

    def mesh_count(name):
        bigi("export", name, "-o", tmp_path / "model.glb")
        return len(trimesh.load(io.BytesIO((tmp_path / "model.glb").read_bytes()), "glb").geometry)

    assert mesh_count("all") == mesh_count("hvac") + mesh_count("architecture")


def test_a_container_puts_its_models_on_one_map(db):
    models = [db.load(HOUSE), db.load(BLOCK, "block", srid=25833)]
    container = db.value("SELECT bigi_s.create_container('all', %s)", models)
    centres = """SELECT ST_X(c), ST_Y(c) FROM citygml.building, ST_Centroid(ST_Transform(geom, 25832)) c
        WHERE model_id = ANY (%s) ORDER BY gml_id"""
    expected = [pytest.approx(row, abs=0.01) for row in db.rows(centres, models)]
    text = db.export(container, "cityjson")
    db.run("SELECT bigi_s.drop_model(id) FROM bigi_s.model")
    assert db.rows(centres, [db.load(text)]) == expected
