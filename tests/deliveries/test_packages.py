"""Real deliveries load as one model, and come back."""

import collections
import json

import numpy
import pytest
import trimesh
from scipy.spatial import KDTree

from support import cityjson_oracle, gml_oracle
from support.consistency import views_of
from support.deliveries import delivered, in_folder, unpacked
from support.programs import Bigi, qgis

PACKAGES = ["berlin_textured", "plateau_numazu", "plateau_yokosuka"]


def package(corpus, name):
    return corpus / "packages" / f"{name}.zip"


def top_level(content):
    members = gml_oracle.parse(content).iterfind("{*}cityObjectMember/*")
    return collections.Counter(feature.tag for feature in members)


@pytest.mark.parametrize("name", PACKAGES)
def test_a_package_comes_back_with_every_element_and_every_byte_of_its_resources(db, corpus, name):
    files = unpacked(package(corpus, name).read_bytes())
    model = db.load(package(corpus, name))
    assert db.value("SELECT count(*) FROM bigi_s.model") == 1
    assert db.column("SELECT bigi_s.verify(%s)", model) == []
    resources = {path: content for path, content in files.items() if not path.endswith(".gml")}
    assert dict(db.rows("SELECT path, data FROM bigi_s.resource")) == resources

    back = delivered(db, model)
    assert back.keys() == files.keys()
    for path, content in files.items():
        if path in resources:
            assert back[path] == content
        else:
            assert gml_oracle.elements(back[path]) == gml_oracle.elements(content)


@pytest.mark.parametrize("name", PACKAGES)
def test_a_package_as_one_file_has_every_feature_in_its_place(db, corpus, name, tmp_path):
    tiles = [it for path, it in unpacked(package(corpus, name).read_bytes()).items() if path.endswith(".gml")]
    model = db.load(package(corpus, name))
    joined = db.export(model, "citygml")
    assert top_level(joined) == sum(map(top_level, tiles), collections.Counter())
    assert views_of(db, db.load(joined, "joined")) == views_of(db, model)
    assert cityjson_oracle.complaints(db.export(model, "cityjsonseq"), tmp_path) == []


def test_codes_have_the_labels_of_their_lists(db, corpus):
    files = unpacked(package(corpus, "plateau_numazu").read_bytes())
    db.load(package(corpus, "plateau_numazu"))
    expected = {
        (path, entry.findtext("{*}name").strip()): entry.findtext("{*}description").strip()
        for path, content in files.items()
        if path.startswith("codelists/")
        for entry in gml_oracle.parse(content).iter("{*}Definition")
    }
    rows = db.rows("SELECT code_space, code, label FROM citygml.code")
    assert {(space, code): label for space, code, label in rows} == expected
    labelled = db.rows(
        """SELECT u.class, c.label FROM citygml.city_object u LEFT JOIN citygml.attribute_code c
        ON (c.model_id, c.feature_type, c.attribute, c.code) = (u.model_id, u.feature_type, 'class', u.class)
        WHERE u.feature_type = 'LandUse'"""
    )
    assert labelled
    assert all(label == expected["codelists/Common_landUseType.xml", code] for code, label in labelled)


@pytest.mark.one_postgres
def test_qgis_shows_the_labels_of_codes(url, corpus, tmp_path):
    bigi = Bigi(DATABASE_URL=url)
    bigi("load", package(corpus, "plateau_numazu"))
    bigi("qgis", "--output", tmp_path / "city.qgs")
    shown = qgis("qgis_codes.py", tmp_path, tmp_path / "city.qgs", "All features", "class")
    labels = gml_oracle.parse(
        unpacked(package(corpus, "plateau_numazu").read_bytes())["codelists/Common_landUseType.xml"]
    )
    (entry,) = (it for it in labels.iter("{*}Definition") if it.findtext("{*}name") == "202")
    assert shown["202"] == f"{entry.findtext('{*}description')} (202)"


@pytest.mark.one_postgres
def test_the_glb_of_the_berlin_building_has_its_images_where_the_file_puts_them(url, corpus, tmp_path):
    files = unpacked(package(corpus, "berlin_textured").read_bytes())
    bigi = Bigi(DATABASE_URL=url)
    # A plain file takes along the images that lie beside it.
    bigi("load", in_folder(tmp_path, files) / "lod3_building_v2.gml", "--name", "berlin")
    bigi("export", "berlin", "--output", tmp_path / "berlin.glb")
    content = (tmp_path / "berlin.glb").read_bytes()
    document = json.loads(content[20 : 20 + int.from_bytes(content[12:16], "little")])
    assert all(image in content for path, image in files.items() if path.startswith("appearances/"))

    root = gml_oracle.parse(files["lod3_building_v2.gml"])
    rings = {ring.get("{http://www.opengis.net/gml}id"): ring for ring in root.iter("{*}LinearRing")}
    stated = []
    for places in root.iter("{*}textureCoordinates"):
        corners = numpy.array("".join(rings[places.get("ring")[1:]].itertext()).split(), float).reshape(-1, 3)
        corners -= document["asset"]["extras"]["origin"]
        stated.append(numpy.hstack([corners, numpy.array(places.text.split(), float).reshape(-1, 2)]))
    meshes = trimesh.load(tmp_path / "berlin.glb", process=False).geometry.values()
    drawn = [
        numpy.hstack([mesh.vertices[:, [0, 2, 1]] * [1, -1, 1], mesh.visual.uv])
        for mesh in meshes
        if mesh.visual.uv is not None
    ]
    stated, drawn = numpy.vstack(stated), numpy.vstack(drawn)
    assert KDTree(stated).query(drawn)[0].max() < 1e-3
    assert numpy.mean(KDTree(drawn).query(stated)[0] < 1e-3) > 0.99
