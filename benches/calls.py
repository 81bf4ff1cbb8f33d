"""Reads and edits of a room, and a map window: beside plain tables, and in a small and a large database."""

import re
from dataclasses import dataclass

from harness import Database, Server, medians, postgres_program, report, run, seconds

TURNS = 9
WINDOW = "SELECT id, geom FROM {} WHERE geom && ST_MakeEnvelope({}, {}, {}, {}, {})"
MOVE = "SELECT citygml.updatespace(id, geom => ST_Translate(geom, {}, 0)) FROM citygml.space WHERE id = {}"
# Each run of pgbench would otherwise leave the room a little further from its place.
STEP = "CASE WHEN ST_XMin(geom) > {} THEN -0.005 ELSE 0.005 END"


@dataclass
class Call:
    name: str
    ours: str
    plain: str
    limit: float


def room_calls(db: Database, room: int) -> list[Call]:
    """:n is a random number."""
    model, step = db.value("SELECT ARRAY[model_id, step_id] FROM ifc.geometry WHERE id = %s", room)
    west = db.value("SELECT ST_XMin(geom) + 0.0025 FROM citygml.space WHERE id = %s", room)
    read = f"SELECT * FROM plain_room WHERE id = {room}"
    write = f"UPDATE plain_room SET name = :n WHERE id = {room}"
    return [
        Call("`ifc.getspace`", f"SELECT * FROM ifc.getspace({model}, {step})", read, 5),
        Call("`citygml.getspace`", f"SELECT * FROM citygml.getspace({room})", read, 5),
        Call("A room's name edit", f"SELECT citygml.updatespace({room}, name => :n)", write, 10),
        Call("A room's property edit", f"SELECT citygml.updatespace({room}, usage => :n)", write, 10),
        Call("A room's geometry edit", MOVE.format(STEP.format(west), room), write, 50),
    ]


def window_call(db: Database) -> Call:
    x, y, srid = db.value(
        """SELECT ARRAY[ST_XMin(geom), ST_YMin(geom), ST_SRID(geom)] FROM citygml.building
        WHERE name IS NOT NULL ORDER BY model_id LIMIT 1"""
    )
    window = (x - 10, y - 10, x + 30, y + 30, int(srid))
    ours, plain = (WINDOW.format(source, *window) for source in ("citygml.building", "plain_building"))
    return Call("A map window", ours, plain, 2)


def rooms(db: Database, model_name: str) -> list[int]:
    """Those of the model's first building, from its middle outwards."""
    found = db.run(
        """SELECT r.id FROM bigi_s.model m JOIN citygml.room r ON r.model_id = m.id, LATERAL (
            SELECT geom FROM citygml.building WHERE model_id = m.id ORDER BY id LIMIT 1) b
        WHERE m.name = %s AND r.geom && b.geom
        ORDER BY ST_Centroid(bigi_s.footprint(r.geom)) <-> ST_Centroid(b.geom), r.id""",
        model_name,
    )
    return [room for (room,) in found]


def add_plain_tables(db: Database) -> None:
    db.run("CREATE TABLE plain_room AS SELECT * FROM citygml.room")
    db.run("CREATE TABLE plain_building AS SELECT * FROM citygml.building")
    db.run("ALTER TABLE plain_room ADD PRIMARY KEY (id); CREATE INDEX ON plain_building USING gist (geom)")
    db.run("VACUUM ANALYZE")
    db.run("CHECKPOINT")


def milliseconds(server: Server, db: Database, statement: str) -> float:
    """pgbench's mean."""
    script = server.folder / "script.sql"
    script.write_text(f"\\set n random(1, 1000000)\n{statement};\n")
    output = run(postgres_program("pgbench"), "-n", "-M", "prepared", "-T", "1", "-f", script, db.url)
    return float(re.findall(r"latency average = ([\d.]+)", output)[0])


def in_turns(server: Server, *statements: tuple[Database, str]) -> list[float]:
    """The median of each. They take turns, since a shared machine's speed can halve within a minute."""
    turns = [[milliseconds(server, *each) for each in statements] for _ in range(TURNS)]
    return medians(turns)


def report_call(call: Call, plain: float, alone: float, beside: float) -> None:
    measured = f"{alone:.3f} ms; a plain table {plain:.3f} ms"
    report(f"{call.name}, in a small house", measured, alone / plain, at_most=call.limit)
    report("With the large model and the city loaded", f"{beside:.3f} ms", beside / alone, at_most=1.5)


def compare(server: Server, small: Database, large: Database, large_model: str) -> None:
    """Both databases have a model named house."""
    for db in (small, large):
        add_plain_tables(db)
    office_rooms = rooms(large, large_model)
    in_house, beside_all = (room_calls(db, min(rooms(db, "house"))) for db in (small, large))
    for call, far, inner in zip(in_house, beside_all, room_calls(large, office_rooms[0]), strict=True):
        plain, alone, beside, inside = in_turns(
            server, (small, call.plain), (small, call.ours), (large, far.ours), (large, inner.ours)
        )
        report_call(call, plain, alone, beside)
        report("In the large model", f"{inside:.3f} ms", inside / alone, at_most=1.5)
    time = seconds(lambda: large.run(MOVE.format(100, office_rooms[-1])))
    report("If that changes its building's outline", f"{time:.1f} s", time * 1000 / alone, at_most=1.5)

    call, far = window_call(small), window_call(large)
    plain, alone, far_plain, beside = in_turns(
        server, (small, call.plain), (small, call.ours), (large, far.plain), (large, far.ours)
    )
    report_call(call, plain, alone, beside)
    measured = f"{beside:.3f} ms; a plain table {far_plain:.3f} ms"
    report("The same, beside a plain table there", measured, beside / far_plain, at_most=call.limit)
