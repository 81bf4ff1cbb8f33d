"""Loading city models with `bigi load`, beside the programs cjdb and ogr2ogr."""

from harness import BIGI, CORPUS, PEERS, Server, report, run, seconds
from tiling import city_gml, city_json

BUILDINGS = 2000


def measure(server: Server) -> None:
    sequence, gml = server.folder / "city.jsonl", server.folder / "city.gml"
    city_json(sequence, BUILDINGS)
    city_gml(gml, BUILDINGS, CORPUS / "citygml" / "berlin_lod2_v2.gml")
    with server.database() as db:
        info = db.connection.info
        address = {"PGHOST": info.host, "PGPORT": str(info.port)}
        command = [
            "import",
            "-H",
            "",
            "-p",
            str(info.port),
            "-U",
            info.user,
            "-P",
            "",
            "-d",
            info.dbname,
            "-s",
            "cjdb",
        ]
        their_time = seconds(lambda: run(PEERS / "cjdb", *command, "-f", sequence, **address))
        our_time = seconds(lambda: run(BIGI, "load", sequence, DATABASE_URL=db.url))
        if db.value("SELECT count(*) FROM cjdb.city_object WHERE type = 'Building'") != db.value(
            "SELECT count(*) FROM citygml.building"
        ):
            raise RuntimeError("cjdb and bigi_s loaded different buildings")
    report(
        f"Load {BUILDINGS:,} buildings from CityJSONSeq",
        f"{our_time:.2f} s; cjdb {their_time:.1f} s",
        their_time / our_time,
        at_least=10,
    )
    with server.database() as db:
        command = [
            "-f",
            "PostgreSQL",
            "-oo",
            "WRITE_GFS=NO",
            "--config",
            "PG_USE_COPY",
            "YES",
            "-nlt",
            "GEOMETRY",
        ]
        their_time = seconds(lambda: run("ogr2ogr", *command, f"PG:{db.url}", gml))
        our_time = seconds(lambda: run(BIGI, "load", gml, DATABASE_URL=db.url))
    report(
        f"Load {BUILDINGS:,} buildings from CityGML",
        f"{our_time:.2f} s; ogr2ogr {their_time:.1f} s",
        their_time / our_time,
        at_least=1,
    )
