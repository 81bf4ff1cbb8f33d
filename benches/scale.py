"""The largest model and the city: their loads, then reads and edits beside them and in a small database."""

import re
import statistics
from pathlib import Path

from harness import CORPUS, Database, Server, postgres_program, report, run, seconds
from tiling import city_gml, city_json, offices

INSTANCES, BUILDINGS = 2_850_000, 200_000
WINDOW = "SELECT id, geom FROM {} WHERE geom && ST_MakeEnvelope({}, {}, {}, {}, {})"
MOVE = """SELECT citygml.updatespace(id, geom => ST_Translate(geom, (:n - 500000) / 1e8, 0))
    FROM citygml.space WHERE id = {}"""


def load(db: Database, path: Path) -> tuple[float, float]:
    """The time, and the peak memory."""
    db.reconnect()
    return seconds(lambda: db.run("SELECT bigi_s.load_file(%s)", str(path))), db.peak_memory()


def milliseconds(server: Server, db: Database, statement: str) -> float:
    """pgbench's mean. :n is a random number."""
    script = server.folder / "script.sql"
    script.write_text(f"\\set n random(1, 1000000)\n{statement};\n")
    output = run(postgres_program("pgbench"), "-n", "-M", "prepared", "-T", "1", "-f", script, db.url)
    return float(re.findall(r"latency average = ([\d.]+)", output)[0])


def in_turns(server: Server, db: Database, ours: str, plain: str) -> tuple[float, float]:
    """The median of each. A single run of pgbench can be off by a factor of two on a shared machine."""
    turns = [(milliseconds(server, db, ours), milliseconds(server, db, plain)) for _ in range(5)]
    return statistics.median(turn[0] for turn in turns), statistics.median(turn[1] for turn in turns)


def latencies(server: Server, db: Database, model_name: str) -> dict[str, tuple[float, float]]:
    """For each kind of call, ours and that on a plain table with the same rows."""
    db.run("CREATE TABLE plain_room AS SELECT * FROM citygml.room")
    db.run("CREATE TABLE plain_building AS SELECT * FROM citygml.building")
    db.run("ALTER TABLE plain_room ADD PRIMARY KEY (id); CREATE INDEX ON plain_building USING gist (geom)")
    db.run("VACUUM ANALYZE")
    db.run("CHECKPOINT")
    room, model, step = db.value(
        """SELECT ARRAY[g.id, g.model_id, g.step_id] FROM ifc.geometry g JOIN bigi_s.model m ON m.id = g.model_id
        WHERE m.name = %s AND ifc_class = 'IfcSpace' ORDER BY g.id LIMIT 1""",
        model_name,
    )
    x, y, srid = db.value(
        "SELECT ARRAY[ST_XMin(geom), ST_YMin(geom), ST_SRID(geom)] FROM citygml.building WHERE name IS NOT NULL ORDER BY model_id LIMIT 1"
    )
    window = (x - 10, y - 10, x + 30, y + 30, int(srid))
    read, write = (
        f"SELECT * FROM plain_room WHERE id = {room}",
        f"UPDATE plain_room SET name = :n WHERE id = {room}",
    )
    calls = {
        "`ifc.getspace`": (f"SELECT * FROM ifc.getspace({model}, {step})", read),
        "`citygml.getspace`": (f"SELECT * FROM citygml.getspace({room})", read),
        "A room's name edit": (f"SELECT citygml.updatespace({room}, name => :n)", write),
        "A room's property edit": (f"SELECT citygml.updatespace({room}, usage => :n)", write),
        "A room's geometry edit": (MOVE.format(room), write),
        "A map window": (
            WINDOW.format("citygml.building", *window),
            WINDOW.format("plain_building", *window),
        ),
    }
    found = {name: in_turns(server, db, ours, plain) for name, (ours, plain) in calls.items()}
    db.run("DROP TABLE plain_room, plain_building")
    return found


def move_inner_room(server: Server, db: Database, model_name: str) -> float:
    """That nearest to the middle of its building. The first room of an office reaches the facade."""
    room = db.value(
        """SELECT r.id FROM citygml.room r JOIN bigi_s.model m ON m.id = r.model_id, (
            SELECT ST_Centroid(geom) FROM citygml.building b JOIN bigi_s.model m ON m.id = b.model_id
            WHERE m.name = %s ORDER BY b.id LIMIT 1) middle (point)
        WHERE m.name = %s ORDER BY ST_Centroid(bigi_s.footprint(r.geom)) <-> point LIMIT 1""",
        model_name,
        model_name,
    )
    return statistics.median(milliseconds(server, db, MOVE.format(room)) for _ in range(5))


def measure(server: Server) -> None:
    campus, city = server.folder / "campus.ifc", server.folder / "city.gml"
    # The corpus's LoD2 CityGML has 20 to 75 kB a building, so the city is made of a leaner one.
    block = server.folder / "block.gml"
    with server.database() as db:
        city_json(block, 99)
        block.write_text(
            db.value(
                "SELECT string_agg(line, E'\\n') FROM bigi_s.export(%s, 'citygml2') line", db.load(block)
            )
        )
    with server.database() as db:
        tenth = offices(campus, INSTANCES // 10)
        city_gml(city, BUILDINGS // 10, block)
        (tenth_time, _), (_, tenth_memory) = load(db, campus), load(db, city)
    with server.database() as db:
        db.load(CORPUS / "ifc" / "arch_fzk_haus_ifc4.ifc", "house")
        alone = latencies(server, db, "house")
        whole = offices(campus, INSTANCES)
        time, memory = load(db, campus)
        measured = f"{time:.1f} s; {tenth_time:.1f} s for {tenth:,}"
        report(
            f"Load {whole:,} instances: time an instance",
            measured,
            time / whole / (tenth_time / tenth),
            at_most=1.3,
        )
        size = campus.stat().st_size
        report(
            "Its peak memory",
            f"{memory / 1e6:.0f} MB; the file has {size / 1e6:.0f} MB",
            memory / size,
            at_most=6,
        )
        city_gml(city, BUILDINGS, block)
        time, memory = load(db, city)
        measured = f"{memory / 1e6:.0f} MB, in {time:.0f} s from {city.stat().st_size / 1e9:.1f} GB; {tenth_memory / 1e6:.0f} MB for a tenth"
        report(
            f"Load {BUILDINGS:,} LoD2 buildings: peak memory", measured, memory / tenth_memory, at_most=1.5
        )
        beside, inside = latencies(server, db, "house"), latencies(server, db, campus.name)
        inner = move_inner_room(server, db, campus.name)
    for (name, (ours, plain)), limit in zip(alone.items(), [5, 5, 10, 10, 50, 2], strict=True):
        report(
            f"{name}, in a small house",
            f"{ours:.3f} ms; a plain table {plain:.3f} ms",
            ours / plain,
            at_most=limit,
        )
        report(
            "With the large model and the city loaded",
            f"{beside[name][0]:.3f} ms",
            beside[name][0] / ours,
            at_most=1.5,
        )
        if name != "A map window":
            report("In the large model", f"{inside[name][0]:.3f} ms", inside[name][0] / ours, at_most=1.5)
    ratio = inner / alone["A room's geometry edit"][0]
    report("Moving an inner room of the large model", f"{inner:.3f} ms", ratio, at_most=1.5)
    ours, plain = beside["A map window"]
    report(
        "A map window with the city loaded",
        f"{ours:.3f} ms; a plain table {plain:.3f} ms",
        ours / plain,
        at_most=2,
    )
