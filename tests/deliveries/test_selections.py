"""Parts of cities: `export_objects`, `--bbox`, `--where` and `--lod`."""

import json
import re

import pytest

from support import cityjson_oracle, gml_oracle, ifc_oracle
from support.consistency import validation_errors
from support.corpus import ROOT
from support.database import BOX
from support.deliveries import exported, house, packed, street
from support.gml_text import EAST, NORTH, building, city, multi_surface
from support.programs import BLOCK, HOUSE, Bigi

SEVERAL_LODS = ROOT / "tests" / "cases" / "values" / "several_lods.city.json"
SHAPES = f"""SELECT gml_id, ARRAY[bigi_s.area(geom), {BOX}] FROM citygml.city_object
    WHERE model_id = ANY (%s) AND geom IS NOT NULL AND feature_type = ANY (%s)"""


def plots(first, last):
    return f"{EAST + 20 * first + 1},{NORTH + 1},{EAST + 20 * last + 1},{NORTH + 2}"


def buildings(db, model):
    """Also those that citygml.building shows as one with their IFC twins."""
    return db.column(
        "SELECT source_id FROM bigi_s.object WHERE class ~ '^(Ifc)?Building$' AND model_id = %s ORDER BY 1",
        model,
    )


def berlin_in_tiles(corpus):
    """Berlin's buildings in strips from west to east. Each tile also has the first building of the next."""
    text = (corpus / "citygml" / "berlin_lod2_v2.gml").read_text()
    members = [found[0] for found in re.finditer(r"<((?:\w+:)?cityObjectMember)>.*?</\1>", text, re.DOTALL)]
    head, tail = text[: text.index(members[0])], text[text.rindex("</") :]
    members.sort(key=lambda member: float(re.search(r"<gml:pos[^>]*>\s*(\S+)", member)[1]))
    step = len(members) // 6 + 1
    return {f"{n}.gml": head + "".join(members[n * step : (n + 1) * step + 1]) + tail for n in range(6)}


@pytest.fixture
def district(committed, corpus):
    """Berlin in tiles, with the FZK house among its buildings. Gives a box around the house and some of those."""
    db = committed
    db.load(packed(berlin_in_tiles(corpus)), "berlin")
    x, y = db.row("SELECT avg(ST_XMin(geom)), avg(ST_YMin(geom)) FROM citygml.building")
    fzk = db.load(corpus / "ifc" / "arch_fzk_haus_ifc4.ifc", "fzk")
    db.run("SELECT bigi_s.set_georeference(%s, 25833, %s, %s, 35, 20)", fzk, x, y)
    return x - 60, y - 60, x + 60, y + 60


def buildings_in(db, box):
    west, south, east, north = box
    return db.column(
        """SELECT gml_id FROM citygml.city_object WHERE feature_type = 'Building'
        AND ST_XMin(geom) <= %s AND ST_XMax(geom) >= %s AND ST_YMin(geom) <= %s AND ST_YMax(geom) >= %s ORDER BY 1""",
        *(east, west, north, south),
    )


@pytest.mark.parametrize("file_format", ["citygml2", "citygml3", "cityjson", "cityjsonseq"])
def test_an_area_across_tiles_and_an_ifc_building_is_valid_and_loads_the_same(
    url, committed, district, corpus, tmp_path, file_format
):
    db = committed
    path = tmp_path / "area.out"
    inside = buildings_in(db, district)
    tiles = berlin_in_tiles(corpus).values()
    assert sum(any(f'"{gml_id}"' in tile for gml_id in inside) for tile in tiles) > 2
    assert 3 < len(inside) < db.value("SELECT count(*) FROM citygml.building")
    Bigi(DATABASE_URL=url)("export", "--bbox", ",".join(map(str, district)), "-f", file_format, "-o", path)
    if file_format.startswith("citygml"):
        assert gml_oracle.schema_errors(path, f"{file_format[-1]}.0", corpus) == 0
    else:
        assert cityjson_oracle.complaints(path.read_text(), tmp_path) == []

    again = db.load(path, "again")
    assert buildings(db, again) == inside
    kinds = ["RoofSurface", "GroundSurface", "BuildingRoom"]
    before, after = (dict(db.rows(SHAPES, models, kinds)) for models in ([1, 2], [again]))
    below = """SELECT o.gml_id FROM citygml.building b, bigi_s.descendants(b.id) d JOIN citygml.city_object o USING (id)
        WHERE b.gml_id = ANY (%s) AND b.model_id <> %s AND o.feature_type = ANY (%s) AND o.geom IS NOT NULL"""
    for gml_id in db.column(below, inside, again, kinds):
        assert after[gml_id] == pytest.approx(before[gml_id], abs=5e-3)


def test_the_same_area_as_ifc_has_every_body_in_its_place(url, committed, district, tmp_path):
    db = committed
    path = tmp_path / "area.ifc"
    inside = buildings_in(db, district)
    Bigi(DATABASE_URL=url)("export", "--bbox", ",".join(map(str, district)), "-o", path)
    assert validation_errors(path.read_bytes()) == {}
    model = ifc_oracle.parse(path.read_bytes())
    assert len(model.by_type("IfcSpace")) == 7 and len(model.by_type("IfcBuildingStorey")) == 2
    again = db.load(path, "again")
    bodies = f"""SELECT globalid, ARRAY[{BOX}] FROM ifc.geometry WHERE ifc_class <> 'IfcOpeningElement' AND id IN (
        SELECT d.id FROM citygml.building b, bigi_s.descendants(b.id) d WHERE b.model_id = %s OR b.gml_id = ANY (%s))"""
    before, after = dict(db.rows(bodies, 0, inside)), dict(db.rows(bodies, again, []))
    assert after.keys() == before.keys()
    assert all(after[key] == pytest.approx(box, abs=2e-3) for key, box in before.items())


def test_a_selection_in_its_own_version_is_written_as_it_is_stored(db, corpus, tmp_path):
    model = db.load(packed(berlin_in_tiles(corpus)))
    chosen = db.rows("SELECT id, gml_id FROM citygml.building ORDER BY id % 7, id LIMIT 9")
    path = tmp_path / "part.gml"
    path.write_text(exported(db, [row[0] for row in chosen], "citygml"))
    assert gml_oracle.schema_errors(path, "2.0", corpus) == 0
    whole = db.export(model, "citygml")
    members = re.findall(r"<core:cityObjectMember>.*?</core:cityObjectMember>", path.read_text(), re.DOTALL)
    assert len(members) == 9 and all(member in whole for member in members)


@pytest.mark.parametrize("file_format", ["citygml2", "citygml3", "cityjson"])
def test_a_selection_has_only_the_appearances_and_the_linked_geometry_that_it_needs(
    db, corpus, tmp_path, file_format
):
    db.load(packed(street() | {"user.gml": city(building(multi_surface("#d_face"), gml_id="user"))}))
    text = exported(db, [db.find("user"), db.find("a")], file_format)
    assert set(re.findall(r"[\w /]+\.png", text)) == {"west/tex/1.png", "zone east/tex/2.png"}
    if file_format != "cityjson":
        (tmp_path / "part.gml").write_text(text)
        assert gml_oracle.schema_errors(tmp_path / "part.gml", f"{file_format[-1]}.0", corpus) == 0
    again = db.load(text, "again")
    assert buildings(db, again) == ["a", "user"] and db.codes(again) == set()
    assert db.box("citygml.city_object WHERE model_id = %s AND gml_id = 'user'", again)[0] == EAST + 80


@pytest.mark.parametrize("file_format", ["citygml2", "citygml3", "cityjson", "ifc"])
@pytest.mark.parametrize(("source", "kind"), [(HOUSE, "BuildingRoom"), (BLOCK, "RoofSurface")])
def test_a_feature_comes_inside_those_around_it_which_have_no_geometry(db, file_format, source, kind):
    model = db.load(source)
    chosen = db.value("SELECT min(id) FROM citygml.city_object WHERE feature_type = %s", kind)
    again = db.load(exported(db, [chosen], file_format), "again")
    assert len(buildings(db, again)) == 1
    extent = "(SELECT ST_3DExtent(geom) AS geom FROM ifc.geometry WHERE model_id = %s AND id <> %s) whole"
    assert db.box(extent, again, 0) == pytest.approx(db.box("bigi_s.object WHERE id = %s", chosen), abs=1e-3)
    assert db.box(extent, model, chosen) != pytest.approx(db.box(extent, again, 0), abs=0.1)


def test_finer_lods_are_told_apart_in_views_exports_and_loads(db):
    db.load(SEVERAL_LODS)
    volumes = "SELECT lod_name, round(bigi_s.volume(geom)) FROM citygml.geometry WHERE feature_type = 'BuildingPart' AND model_id = %s"
    whole = dict(db.rows(volumes, db.value("SELECT id FROM bigi_s.model")))
    assert whole.keys() == {"1.2", "1.3", "2.2"} and whole["1.2"] != whole["1.3"]
    for name, volume in whole.items():
        chosen = [db.value("SELECT min(id) FROM citygml.building")]
        as_json = db.load(exported(db, chosen, "cityjson", name), f"json {name}")
        as_gml = db.load(exported(db, chosen, "citygml2", name), f"gml {name}")
        part = db.value(
            "SELECT bigi_s.load_part(%b, %s, lod_name => %s)", SEVERAL_LODS.read_bytes(), name, name
        )
        assert db.rows(volumes, as_json) == db.rows(volumes, part) == [(name, volume)]
        assert db.rows(volumes, as_gml) == [(name[0], volume)]
        assert db.column("SELECT DISTINCT lod_name FROM citygml.geometry WHERE model_id = %s", part) == [name]


def test_bigi_exports_one_finer_lod(url, committed, tmp_path):
    committed.load(SEVERAL_LODS, "bag")
    bigi = Bigi(DATABASE_URL=url)
    objects = json.loads(bigi("export", "bag", "--lod", "1.2").stdout)["CityObjects"].values()
    assert [shape["lod"] for each in objects for shape in each.get("geometry", [])] == ["1.2"]
    for name in ("1.2", "1.3"):
        bigi("export", "bag", "--lod", name, "-o", tmp_path / f"{name}.glb")
    assert (tmp_path / "1.2.glb").read_bytes() != (tmp_path / "1.3.glb").read_bytes()


def test_bigi_loads_an_area_with_what_it_needs_and_says_so(url, committed, tmp_path):
    db = committed
    user = house("user", 1).replace(
        "</gml:MultiSurface>", '<gml:surfaceMember xlink:href="#d_face"/></gml:MultiSurface>'
    )
    (tmp_path / "street.zip").write_bytes(packed(street() | {"user.gml": city(user)}))
    result = Bigi(DATABASE_URL=url)("load", tmp_path / "street.zip", "--bbox", plots(1, 2))
    assert buildings(db, 1) == ["b", "shared", "user"]
    assert "partial_load" in result.stdout and "unresolved_xlink" not in result.stdout
    assert db.value("SELECT bigi_s.area(geom) FROM citygml.city_object WHERE gml_id = 'user'") == 200
    images = db.column("SELECT path FROM bigi_s.resource WHERE media_type = 'image/png' ORDER BY 1")
    assert images == ["west/tex/2.png", "zone east/tex/2.png"]
    assert db.export(1, "citygml").count("<app:imageURI>") == 2
    assert db.column("SELECT bigi_s.verify(1)") == []


def test_a_box_may_be_in_another_crs(db):
    box = f"ST_Transform(ST_MakeEnvelope({plots(3, 4)}, 25832), 4326)"
    part = db.value(f"SELECT bigi_s.load_part(%b, 'part', {box})", packed(street()))
    assert buildings(db, part) == ["c", "d"]
    whole = db.load(packed(street()))
    found = (
        f"SELECT source_id FROM bigi_s.features_in({box}, %s::int[]) JOIN bigi_s.object USING (id) ORDER BY 1"
    )
    assert db.column(found, [whole]) == ["c", "d"]


def test_where_is_the_users_own_sql_and_cannot_write(url, committed):
    model = committed.load(packed(street()), "street")
    committed.run("UPDATE citygml.building SET measured_height = 9 WHERE gml_id IN ('a', 'c', 'd')")
    bigi = Bigi(DATABASE_URL=url)

    def chosen(*arguments):
        return sorted(json.loads(bigi("export", "-f", "cityjson", *arguments).stdout)["CityObjects"])

    assert chosen("--where", "usage = '411' OR gml_id = 'b' -- a comment") == ["a", "b"]
    assert chosen("street", "--where", "measured_height > 5", "--bbox", plots(1, 3)) == ["c"]
    for condition, words in [
        (f"bigi_s.drop_model({model}) IS NULL", "read-only"),
        ("true)); DELETE FROM citygml.building; SELECT ((1", "multiple commands"),
        ("nonsense > 1", '"nonsense" does not exist'),
        ("false", "no object fits"),
    ]:
        assert words in bigi("export", "--where", condition, check=False).stderr
    assert len(buildings(committed, model)) == 5


def test_a_selection_that_cannot_be_exported_is_refused(db):
    model = db.load(BLOCK)
    chosen = db.column("SELECT id FROM citygml.building")
    for sqlstate, words, arguments in [
        ("P0002", "no object with id -1", ([*chosen, -1], "cityjson")),
        ("22023", "empty", ([], "cityjson")),
        ("22023", "not a format", (chosen, "bot")),
        ("22023", "not a level of detail", (chosen, "cityjson", "7.1")),
        ("0A000", "highest LoD", (chosen, "ifc", "2")),
        ("22023", "in metres", (chosen, "ifc", None, 4326)),
    ]:
        with db.refuses(sqlstate, words):
            exported(db, *arguments)
    with db.refuses("0A000", "only a city model"):
        db.run("SELECT bigi_s.load_part(%b, 'part', lod_name => '2')", HOUSE.read_bytes())
    db.run("CREATE ROLE visitor; SELECT bigi_s.grant_access('visitor', 'reader')")
    db.run("SELECT bigi_s.restrict_model(%s)", model)
    db.run("SET LOCAL ROLE visitor")
    with db.refuses("P0002"):
        exported(db, chosen, "citygml")
