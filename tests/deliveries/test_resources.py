"""Images, code lists and schemas are kept, and reach the exports."""

import json

import pytest

from support import gml_oracle
from support.deliveries import USAGES, delivered, house, in_folder, packed, png, street, textured
from support.gml_text import city
from support.programs import Bigi

XSI = "http://www.w3.org/2001/XMLSchema-instance"
RESOURCES = "SELECT path FROM bigi_s.resource ORDER BY 1"
CONTENTS = "SELECT count(*) FROM bigi_s._resource_content"


def test_equal_files_are_stored_once_and_go_with_their_model(db):
    empty = db.stored_rows()
    model = db.load(packed(street()))
    assert dict(db.rows("SELECT media_type, count(*) FROM bigi_s.resource GROUP BY 1")) == {
        "image/png": 4,
        "text/xml": 1,
    }
    assert db.value(CONTENTS) == 4
    assert db.rows("SELECT feature_type, attribute, code, label FROM citygml.attribute_code") == [
        ("Building", "usage", "411", "Wohnhaus für zwei")
    ]
    db.run("SELECT bigi_s.drop_model(%s)", model)
    assert db.stored_rows() == empty


def test_trimming_frees_the_images_that_only_history_had(committed):
    db = committed
    model = db.load(packed(street()))
    db.load(packed(street() | {"west/tex/1.png": png((1, 2, 3))}), replace=True)
    db.run("SELECT bigi_s.trim_history(%s, 2)", model)
    assert db.value(CONTENTS) == 5
    db.run("SELECT bigi_s.trim_history(%s, 3)", model)
    assert db.value(CONTENTS) == 4 and delivered(db, model)["west/tex/1.png"] == png((1, 2, 3))


@pytest.mark.parametrize(
    ("change", "code"),
    [
        ({"west/tex/1.png": None}, "missing_resource"),
        ({"lists/usage.xml": USAGES[:-30]}, "bad_code_list"),
        ({"west/empty.gml": ""}, "not_a_tile"),
    ],
)
def test_what_is_wrong_with_a_file_is_reported(db, change, code):
    files = {path: content for path, content in (street() | change).items() if content is not None}
    db.load(packed(files))
    assert next(iter(change)) in db.value("SELECT message FROM bigi_s.finding WHERE code = %s", code)


def test_a_container_keeps_the_resources_of_its_cities(db):
    model = db.load(packed(street()), "street")
    before = delivered(db, model)
    content = db.file(db.value("SELECT bigi_s.create_container('all', %s::int[])", [model]))
    db.run("SELECT bigi_s.drop_model(id) FROM bigi_s.model")
    db.load(content, "all")
    assert delivered(db, db.value("SELECT id FROM bigi_s.model WHERE name = 'street'")) == before


def test_a_plain_file_takes_what_it_refers_to_from_its_own_folder_only(url, committed, tmp_path):
    images = [
        "Tex\\A%20b.PNG",
        "../secret.png",
        "link.png",
        str(tmp_path / "secret.png"),
        "https://example.org/a",
    ]
    usage = '<bldg:usage codeSpace="usage.xml">411</bldg:usage>'
    tile = city(*(house(f"h{n}", n, more=usage) for n in range(5)))
    tile = tile.replace("<CityModel ", f'<CityModel xmlns:xsi="{XSI}" xsi:schemaLocation="urn:a a.xsd" ')
    files = {
        "city/tile.gml": textured(tile, {f"h{n}_face": image for n, image in enumerate(images)}),
        "city/tex/a b.png": png(),
        "city/unused.png": png(),
        "city/usage.xml": USAGES,
        "city/a.xsd": '<schema><include schemaLocation="b.xsd"/></schema>',
        "city/b.xsd": "<schema/>",
        "secret.png": png(),
    }
    in_folder(tmp_path, files)
    (tmp_path / "city" / "link.png").symlink_to(tmp_path / "secret.png")
    result = Bigi(DATABASE_URL=url)("load", tmp_path / "city" / "tile.gml")
    assert committed.column(RESOURCES) == ["a.xsd", "b.xsd", "tex/a b.png", "usage.xml"]
    assert "../secret.png, link.png" in result.stderr


def images_by_building(path):
    """The bytes of the image that each building's face has, as found beside the file."""
    if path.suffix == ".json":
        document = json.loads(path.read_text())
        textures = document["appearance"]["textures"]
        names = {
            key: textures[shape["texture"]["photo"]["values"][0][0][0]]["image"]
            for key, each in document["CityObjects"].items()
            for shape in each["geometry"]
            if "texture" in shape
        }
    else:
        names = {
            (target.get("uri") or target.text)[1:].removesuffix("_face"): texture.findtext("{*}imageURI")
            for texture in gml_oracle.parse(path.read_bytes()).iter("{*}ParameterizedTexture")
            for target in texture.iter("{*}target")
        }
    return {key: (path.parent / name).read_bytes() for key, name in names.items()}


@pytest.mark.parametrize("name", ["citygml2.gml", "citygml3.gml", "cityjson.json"])
def test_an_export_has_its_images_beside_it(url, committed, tmp_path, name):
    files = street()
    committed.load(packed(files), "street")
    other = textured(city(house("z", 9)), {"z_face": "west/tex/1.png"})
    committed.load(packed({"tile.gml": other, "west/tex/1.png": png((9, 9, 9))}), "other")
    bigi = Bigi(DATABASE_URL=url)
    for folder, arguments in [("whole", ["street"]), ("part", ["--where", "gml_id IN ('c', 'z')"])]:
        (tmp_path / folder).mkdir()
        bigi("export", *arguments, "--format", name.split(".")[0], "--output", tmp_path / folder / name)
    paths = {
        "a": "west/tex/1.png",
        "b": "west/tex/2.png",
        "c": "zone east/tex/1.png",
        "d": "zone east/tex/2.png",
    }
    assert images_by_building(tmp_path / "whole" / name) == {key: files[path] for key, path in paths.items()}
    assert images_by_building(tmp_path / "part" / name) == {"c": files[paths["c"]], "z": png((9, 9, 9))}
    assert len(list((tmp_path / "part").rglob("*.png"))) == 2


def test_resources_are_hidden_with_their_model(db):
    model = db.load(packed(street()))
    db.run("CREATE ROLE visitor; SELECT bigi_s.grant_access('visitor', 'reader')")
    db.run("SET LOCAL ROLE visitor")
    assert len(delivered(db, model)) == len(street())
    db.run("RESET ROLE")
    db.run("SELECT bigi_s.restrict_model(%s)", model)
    db.run("SET LOCAL ROLE visitor")
    for view in ("bigi_s.resource", "bigi_s.tile", "citygml.code", "citygml.attribute_code"):
        assert db.value(f"SELECT count(*) FROM {view}") == 0
    with db.refuses("P0002"):
        delivered(db, model)
