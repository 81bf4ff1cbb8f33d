"""GDAL and psql."""

import json
import re

import pytest

from support import ifc_oracle
from support.corpus import ROOT
from support.gml_text import EAST, NORTH, building, city, multi_surface, square
from support.programs import BLOCK, HOUSE, postgres_program, run


@pytest.mark.one_postgres
@pytest.mark.parametrize(
    ("layer", "count", "in_window"),
    [("citygml.building", 6, 1), ("citygml.room", 2, 1), ("ifc.geometry", 51, 3)],
)
def test_ogrinfo(committed, url, layer, count, in_window):
    committed.load(BLOCK, "block")
    committed.load(HOUSE, "house")
    summary = run("ogrinfo", "-ro", "-so", f"PG:{url}", layer).stdout
    assert f"Feature Count: {count}\n" in summary
    assert 'ID["EPSG",25832]]' in summary
    assert "Geometry: 3D Multi Polygon" in summary
    features = run(
        "ogrinfo", "-ro", f"PG:{url}", layer, "-spat", "456027", "5429001", "456028", "5429002"
    ).stdout
    assert len(re.findall("^OGRFeature", features, re.MULTILINE)) == in_window


@pytest.mark.parametrize("analysed", [False, True])
@pytest.mark.parametrize("view", ["building", "room"])
@pytest.mark.parametrize("test", ["geom && {}", "ST_Intersects(geom, {})"])
def test_a_map_window_uses_a_gist_index(db, view, test, analysed):
    def house(number):
        shape = multi_surface(square(EAST + number * 20, NORTH), name="bldg:lod4MultiSurface")
        return building(
            shape,
            f"<bldg:interiorRoom><bldg:Room>{shape}</bldg:Room></bldg:interiorRoom>",
            gml_id=f"b{number}",
        )

    db.load(city(*map(house, range(500))))
    if analysed:
        db.run("ANALYZE bigi_s._object")
    window = f"ST_MakeEnvelope({EAST}, {NORTH}, {EAST + 35}, {NORTH + 5}, 25832)"
    query = f"SELECT * FROM citygml.{view} WHERE {test.format(window)}"
    assert len(db.rows(query)) == 2
    indexes = re.findall(r'"Index Name": "(\w+)"', json.dumps(db.value(f"EXPLAIN (FORMAT JSON) {query}")))
    methods = db.column(
        "SELECT amname FROM pg_class c JOIN pg_am a ON a.oid = relam WHERE relname = ANY (%s)", indexes
    )
    assert "gist" in methods


def psql(url, *arguments, check=True):
    return run(postgres_program("psql"), "--no-psqlrc", url, *arguments, check=check)


def test_psql_loads_with_the_script_and_writes_the_export(committed, url, tmp_path):
    path = tmp_path / "Zoë's house.ifc"
    path.write_bytes(HOUSE.read_bytes())
    script = ["--file", ROOT / "sql" / "load.sql", "--set", f"file={path}"]
    assert "map_conversion" in psql(url, *script).stdout
    assert "already loaded" in psql(url, *script, check=False).stderr
    psql(url, *script, "--set", "replace=true", "--set", "srid=25833")
    assert committed.row("SELECT id, name, srid FROM bigi_s.model") == (1, path.name, 25833)
    assert committed.rows("SELECT FROM pg_largeobject_metadata") == []
    exported = psql(url, "-Atc", "SELECT bigi_s.export(1, 'ifc')").stdout.encode()
    assert ifc_oracle.instances(ifc_oracle.parse(exported)) == ifc_oracle.instances(
        ifc_oracle.parse(HOUSE.read_bytes())
    )


def test_the_facility_management_schema(committed, url):
    house = committed.load(HOUSE)
    psql(url, "--set", "ON_ERROR_STOP=1", "--file", ROOT / "sql" / "facility_management.sql")
    committed.run("INSERT INTO fm.tenant (name) VALUES ('Cafe')")
    committed.run("INSERT INTO fm.lease SELECT id, 1, '(,)', 10 FROM fm.room WHERE name = 'Kitchen'")
    committed.run("UPDATE fm.room SET cleaning_interval = 'daily', usage = 'catering' WHERE name = 'Kitchen'")
    assert "IFCPROPERTYSINGLEVALUE('CleaningInterval',$,IFCLABEL('daily'),$)" in committed.export(
        house, "ifc"
    )
    committed.load(HOUSE, replace=True)
    assert committed.row("SELECT tenant, building, monthly_rent::float8 FROM fm.rent_roll") == (
        "Cafe",
        "Sample house",
        266.4,
    )
    assert committed.row("SELECT cleaning_interval, storey FROM fm.room WHERE usage = 'catering'") == (
        "daily",
        "Ground floor",
    )
    assert committed.column("SELECT name FROM fm.vacant_room") == ["Living room"]
