"""Tiles as one model: repeats, links between them, and adding, replacing and dropping one."""

import gzip
import json

import pytest
from pyproj import Transformer

from support import cityjson_oracle, gml_oracle
from support.consistency import views_of
from support.deliveries import delivered, house, in_folder, packed, street, unpacked
from support.gml_text import EAST, NORTH, building, city, flat_building, multi_surface
from support.programs import BLOCK, HOUSE, Bigi

NAMES = "SELECT gml_id, name FROM citygml.building ORDER BY 1, 2"


def ids(db):
    return db.column("SELECT gml_id FROM citygml.building ORDER BY 1")


def load_tile(db, model, content, path):
    data = content.encode() if isinstance(content, str) else content
    count = db.value("SELECT bigi_s.load_tile(%s, %b, %s)", model, data, path)
    assert db.column("SELECT bigi_s.verify(%s)", model) == []
    return count


def drop_tile(db, model, path):
    db.run("SELECT bigi_s.drop_tile(%s, %s)", model, path)
    assert db.column("SELECT bigi_s.verify(%s)", model) == []


def user_of(address, gml_id="user"):
    return building(multi_surface("#x"), gml_id=gml_id).replace("#x", address)


def json_tile(*places, translate=0):
    """A sequence with a square for each place, as `house` has it."""
    first = {
        "type": "CityJSON",
        "version": "2.0",
        "transform": {"scale": [0.001] * 3, "translate": [EAST + translate, NORTH, 0]},
        "metadata": {"referenceSystem": "https://www.opengis.net/def/crs/EPSG/0/25832"},
        "CityObjects": {},
        "vertices": [],
    }
    semantics = {"surfaces": [{"type": "RoofSurface"}], "values": [0]}
    shape = {"type": "MultiSurface", "lod": "2.2", "boundaries": [[[0, 1, 2, 3]]], "semantics": semantics}
    features = [
        {
            "type": "CityJSONFeature",
            "id": f"j{place}",
            "CityObjects": {f"j{place}": {"type": "Building", "geometry": [shape]}},
            "vertices": [
                [(20 * place + x - translate) * 1000, y * 1000, 0]
                for x, y in [(0, 0), (10, 0), (10, 10), (0, 10)]
            ],
        }
        for place in places
    ]
    return "".join(json.dumps(line) + "\n" for line in [first, *features])


def mixed():
    """Houses at the plots 0 to 3: in CityGML 2.0, in the next UTM zone, in CityGML 3.0, and in CityJSON."""
    x, y = Transformer.from_crs(25832, 25833).transform(EAST + 20, NORTH)
    newer = house("c", 2).replace("bldg:lod2", "lod2")
    return {
        "a.gml": city(house("a", 0)),
        "b.gml.gz": gzip.compress(city(flat_building(x, y, gml_id="b"), srs="EPSG:25833").encode()),
        "c.zip": packed({"inner.gml": city(newer, version="3.0")}),
        "d.city.jsonl": json_tile(3),
    }


def test_a_repeated_feature_is_shown_once_and_goes_back_into_both_tiles(db):
    files = street()
    model = db.load(packed(files))
    assert ids(db) == ["a", "b", "c", "d", "shared"]
    assert db.codes(model) == {"repeated_features"}
    back = delivered(db, model)
    for path in ("west/tile.gml", "zone east/tile.gml"):
        assert gml_oracle.elements(back[path]) == gml_oracle.elements(files[path])
    assert db.export(model, "citygml").count('gml:id="shared"') == 1

    db.run("UPDATE citygml.building SET name = 'Edited' WHERE gml_id = 'shared'")
    assert sum(content.count(b"Edited") for content in delivered(db, model).values()) == 2
    db.run("DELETE FROM citygml.building WHERE gml_id = 'shared'")
    assert not any(b'"shared"' in content for content in delivered(db, model).values())


def test_a_repeat_that_differs_gets_a_finding_and_is_not_lost(db):
    model = db.load(packed({"1.gml": city(house("a", 0, "Old")), "2.gml": city(house("a", 0, "New"))}))
    assert db.rows(NAMES) == [("a", "Old")]
    ref, message = db.row("SELECT ref, message FROM bigi_s.finding WHERE code = 'tile_conflict'")
    assert ref == "a" and message.startswith("2.gml: ")
    assert b"New" in delivered(db, model)["2.gml"]


def test_tiles_that_number_their_features_alike_show_all_and_keep_them_apart(db, corpus, tmp_path):
    model = db.load(packed({f"{place}.gml": city(house("a", place)) for place in range(3)}))
    assert ids(db) == ["a"] * 3 and db.codes(model) == {"repeated_id"}
    (tmp_path / "all.gml").write_text(db.export(model, "citygml"))
    assert gml_oracle.schema_errors(tmp_path / "all.gml", "2.0", corpus) == 0
    assert gml_oracle.gdal_features(tmp_path / "all.gml") == 3


def test_tiles_may_differ_in_crs_version_format_and_packing(db, corpus, tmp_path):
    files = mixed()
    model = db.load(packed(files))
    wests = "SELECT round(ST_X(ST_PointN(ST_ExteriorRing(ST_GeometryN(geom, 1)), 1))) FROM citygml.building_lod2 WHERE model_id = %s ORDER BY 1"
    expected = [EAST, EAST + 20, EAST + 40, EAST + 60]
    assert db.column(wests, model) == expected
    assert db.column("SELECT bigi_s.verify(%s)", model) == []
    for version in ("2.0", "3.0"):
        path = tmp_path / f"{version}.gml"
        path.write_text(db.export(model, f"citygml{version[0]}"))
        assert gml_oracle.schema_errors(path, version, corpus) == 0
        assert db.column(wests, db.load(path, version)) == expected

    back = delivered(db, model)
    assert gml_oracle.elements(gzip.decompress(back["b.gml.gz"])) == gml_oracle.elements(
        gzip.decompress(files["b.gml.gz"])
    )
    assert gml_oracle.elements(unpacked(back["c.zip"])["inner.gml"]) == gml_oracle.elements(
        unpacked(files["c.zip"])["inner.gml"]
    )
    assert cityjson_oracle.differing_objects(back["d.city.jsonl"].decode(), files["d.city.jsonl"]) == []


def test_an_edit_is_written_in_the_crs_and_the_version_of_its_tile(db, corpus, tmp_path):
    model = db.load(packed(mixed()))
    before = db.box("citygml.building WHERE gml_id = 'b'")
    db.run("UPDATE citygml.building SET geom = ST_Translate(geom, 0, 100) WHERE gml_id = 'b'")
    db.run("""UPDATE citygml.building SET attributes = '{"owner": "town"}' WHERE gml_id IN ('a', 'c')""")
    db.run(
        "INSERT INTO citygml.building (gml_id, geom) SELECT 'new', ST_Translate(geom, 0, 50) FROM citygml.building WHERE gml_id = 'a'"
    )
    assert db.box("citygml.building WHERE gml_id = 'b'")[1] == pytest.approx(before[1] + 100, abs=1e-3)
    back = delivered(db, model)
    assert b'"new"' in back["added.gml"]
    for version, content in [("2.0", back["a.gml"]), ("3.0", unpacked(back["c.zip"])["inner.gml"])]:
        (tmp_path / "tile.gml").write_bytes(content)
        assert b"town" in content and gml_oracle.schema_errors(tmp_path / "tile.gml", version, corpus) == 0
    assert views_of(db, db.load(packed(back), "again")) == views_of(db, model)


def test_one_prefix_may_stand_for_another_ade_in_each_tile(db):
    def tile(gml_id, place):
        return city(house(gml_id, place, more=f'<x:note xmlns:x="urn:{gml_id}">{gml_id}</x:note>'))

    model = db.load(packed({"1.gml": tile("one", 0), "2.gml": tile("two", 1)}))
    notes = gml_oracle.parse(db.export(model, "citygml")).iter("{*}note")
    assert [(note.tag, note.text) for note in notes] == [("{urn:one}note", "one"), ("{urn:two}note", "two")]


def test_cityjson_tiles_on_other_grids_repeat_a_feature(db):
    model = db.load(packed({"1.jsonl": json_tile(0, 1), "2.jsonl": json_tile(1, 2, translate=20)}))
    assert ids(db) == ["j0", "j1", "j2"] and db.codes(model) == {"repeated_features"}
    back = delivered(db, model)
    assert cityjson_oracle.differing_objects(back["2.jsonl"].decode(), json_tile(1, 2, translate=20)) == []


@pytest.mark.parametrize("address", ["#a_face", "2.gml#a_face"])
def test_an_xlink_into_another_tile_resolves_for_as_long_as_that_is_there(db, address):
    model = db.load(packed({"1.gml": city(user_of(address)), "2.gml": city(house("a", 1))}))
    area = "SELECT bigi_s.area(geom) FROM citygml.city_object WHERE gml_id = 'user'"
    assert db.value(area) == 100 and db.codes(model) == set()
    assert 'href="#a_face"' in db.export(model, "citygml")
    drop_tile(db, model, "2.gml")
    assert db.value(area) is None and "unresolved_xlink" in db.codes(model)
    load_tile(db, model, city(house("a", 5)), "3.gml")
    load_tile(db, model, city(user_of("#a_face", "later")), "4.gml")
    assert db.value(area) == db.value(area.replace("user", "later")) == 100 and db.codes(model) == set()


def test_a_replaced_tile_keeps_its_ids_and_leaves_the_others_alone(db):
    model = db.load(packed(street()))
    rows = "SELECT gml_id, id, ctid::text FROM bigi_s._object WHERE gml_id = ANY (%s) ORDER BY 1"
    others, own = db.rows(rows, ["c", "d"]), db.rows(rows, ["a", "shared"])
    tile = city(house("a", 0, "Rebuilt"), house("e", -1), house("shared", 2, "Renamed"))
    assert db.value("SELECT bigi_s.load_tile(%s, %b, 'west/tile.gml')", model, tile.encode()) == 1
    assert db.rows(rows, ["c", "d"]) == others
    assert [row[:2] for row in db.rows(rows, ["a", "shared"])] == [row[:2] for row in own]
    assert db.rows(NAMES) == [("a", "Rebuilt"), ("c", None), ("d", None), ("e", None), ("shared", "Renamed")]
    assert "tile_conflict" in db.codes(model)

    drop_tile(db, model, "west/tile.gml")
    assert db.rows(NAMES) == [("c", None), ("d", None), ("shared", None)]
    assert "tile_conflict" not in db.codes(model)
    with db.refuses("P0002", "has no tile"):
        drop_tile(db, model, "west/tile.gml")


def test_a_tile_costs_only_its_own_rows(db):
    tiles = {f"{n}.gml": city(*(house(f"h{n}_{k}", 50 * n + k) for k in range(50))) for n in range(40)}
    model = db.load(packed(tiles))
    read = """SELECT sum(seq_tup_read + idx_tup_fetch) FROM pg_stat_xact_user_tables WHERE relname = '_feature'"""
    before = db.value(read)
    db.run("SELECT bigi_s.load_tile(%s, %b, '7.gml')", model, tiles["7.gml"].encode())
    assert db.value(read) - before < 40 * 50 / 2


def test_dropping_the_first_tile_keeps_the_others_in_their_places(db):
    model = db.load(packed(mixed()))
    places = (
        "SELECT id, round(ST_XMin(geom)::numeric, 3) FROM citygml.building WHERE gml_id <> 'a' ORDER BY 1"
    )
    before = db.rows(places)
    drop_tile(db, model, "a.gml")
    assert db.rows(places) == before


def test_tiles_have_a_history(committed):
    db = committed
    model = db.load(city(house("a", 0)), file_name="1.gml")
    first, a = db.export(model, "citygml"), db.find("a")
    load_tile(db, model, packed(street()), "street")
    load_tile(db, model, city(house("a", 0, "New")), "1.gml")
    db.run("UPDATE citygml.building SET name = 'Edited' WHERE gml_id = 'c'")
    third = delivered(db, db.value("SELECT bigi_s.copy_model(%s, 'copy', 3)", model))
    assert third["street/west/tex/1.png"] == street()["west/tex/1.png"] and b"New" in third["1.gml"]
    db.run("SELECT bigi_s.drop_model(id) FROM bigi_s.model WHERE name = 'copy'")

    db.run("SELECT bigi_s.undo(%s, 3)", model)
    assert db.rows(NAMES)[:3] == [("a", None), ("b", None), ("c", "Edited")] and db.find("a") == a
    assert db.column("SELECT bigi_s.verify(%s)", model) == []
    with db.refuses("55000", "conflicts"):
        db.run("SELECT bigi_s.undo(%s, 2)", model)
    db.run("SELECT bigi_s.revert(%s, 1)", model)
    assert db.export(model, "citygml") == first and db.column("SELECT path FROM bigi_s.resource") == []
    assert db.column("SELECT bigi_s.verify(%s)", model) == []


def test_a_new_delivery_is_merged_with_the_edits(committed):
    db = committed
    files = street()
    model = db.load(packed(files))
    db.run("UPDATE citygml.building SET name = 'Edited' WHERE gml_id = 'c'")
    newer = files | {"north.gml": city(house("n", 9)), "west/tex/1.png": files["west/tex/2.png"]}
    assert db.value("SELECT bigi_s.merge_revision(%s, %b)", model, packed(newer)) == 0
    back = delivered(db, model)
    assert back.keys() == newer.keys() and b"Edited" in back["zone east/tile.gml"]
    assert back["west/tex/1.png"] == newer["west/tex/1.png"] and len(ids(db)) == 6
    db.run("SELECT bigi_s.undo(%s)", model)
    assert delivered(db, model)["west/tex/1.png"] == files["west/tex/1.png"] and len(ids(db)) == 5


def test_an_archive_of_ifc_files_becomes_a_container(db):
    container = db.load(
        packed({"a/house.ifc": HOUSE.read_bytes(), "b/house.ifc": HOUSE.read_bytes()}), "site"
    )
    inside = "SELECT name, format FROM bigi_s.model JOIN bigi_s.container_model ON model_id = id WHERE container_id = %s ORDER BY 1"
    assert db.rows(inside, container) == [("site/a/house.ifc", "ifc"), ("site/b/house.ifc", "ifc")]
    both = db.load(packed({"house.ifc": HOUSE.read_bytes(), "block.gml": BLOCK.read_bytes()}), "both")
    assert db.rows(inside, both) == [("both/city", "citygml"), ("both/house.ifc", "ifc")]


def test_bigi_loads_a_folder_replaces_a_tile_and_gives_the_delivery_back(url, committed, tmp_path):
    bigi = Bigi(DATABASE_URL=url)
    files = street() | {"west/more.gml": city(house("m", -1))}
    folder = in_folder(tmp_path / "street", files | {".DS_Store": "hidden"})
    bigi("load", folder)
    in_folder(tmp_path, {"more.gml": city(house("m", -1, "Newer"))})
    bigi("load", tmp_path / "more.gml", "--into", "street")
    assert ("m", "Newer") in committed.rows(NAMES) and len(ids(committed)) == 6
    bigi("export", "street", "--output", tmp_path / "back.zip")
    assert unpacked((tmp_path / "back.zip").read_bytes()).keys() == files.keys()
