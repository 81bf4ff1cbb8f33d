"""The .deb, unpacked away from the checkout."""

from support.corpus import ROOT
from support.programs import postgres_program, run


def test_the_package_holds_all_that_a_load_and_an_export_need(scratch):
    package, root = ROOT / run(ROOT / "scripts" / "package.sh").stdout.strip(), scratch / "unpacked"
    assert "postgis" in run("dpkg-deb", "--field", package, "Depends").stdout
    run("dpkg-deb", "--extract", package, root)

    def bigi(*arguments):
        return run(root / "usr/bin/bigi", *arguments, BIGI_HOME=str(scratch / "packaged")).stdout

    url = bigi("server", "start", "--extension", root).strip()
    try:
        bigi("load", root / "usr/share/bigi-s/samples/house.ifc")
        assert "RoofSurface" in bigi("export", "house.ifc", "--format", "cityjson", "--lod", "2")
        assert (
            "bigi_reader"
            in run(postgres_program("psql"), url, "-f", root / "usr/share/bigi-s/sql/roles.sql").stdout
        )
    finally:
        bigi("server", "stop")
