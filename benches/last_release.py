"""Loads, reads and edits beside the same on the last release, on two servers that take turns."""

import os
import statistics
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from typing import TypeVar

import calls
from harness import BIGI, CORPUS, ROOT, Database, Server, report, run, seconds, server
from point_clouds import write_cloud
from tiling import city_gml, city_json, offices

T = TypeVar("T")
MOST = 1.15
BODIES = "ARRAY(SELECT id FROM ifc.geometry WHERE model_id = 1)"
# On the office, which is model 1, and a city, which is model 2.
STATEMENTS = {
    **{
        f"Export the {subject} as {name}": f"SELECT count(*) FROM bigi_s.export({model}, '{name}')"
        for model, subject in [(1, "office"), (2, "city")]
        for name in ("ifc", "citygml2", "cityjson")
    },
    "Join the office's products": f"SELECT count(*) FROM bigi_s.pairs('nearer_than', {BODIES}, {BODIES}, 0.5)",
    "Read the office's volumes": "SELECT sum(bigi_s.volume(geom)) FROM ifc.geometry WHERE model_id = 1",
    "Read the office's footprints": "SELECT count(bigi_s.footprint(geom)) FROM ifc.geometry WHERE model_id = 1",
    "Measure the office's distances to one room": """SELECT sum(bigi_s.distance(geom, (
        SELECT geom FROM citygml.room WHERE model_id = 1 ORDER BY id LIMIT 1))) FROM ifc.geometry WHERE model_id = 1""",
    "Read the office's properties in `ifc`": "SELECT count(nominalvalue) FROM ifc.propertysinglevalue",
    "Change an extrusion of the office": """UPDATE ifc.extrudedareasolid SET depth = depth + 0.001
        WHERE model_id = 1 AND step_id = (SELECT min(step_id) FROM ifc.extrudedareasolid)""",
    "Move 20 city buildings": """UPDATE citygml.building SET geom = ST_Translate(geom, 0.01, 0)
        WHERE id IN (SELECT id FROM citygml.building WHERE model_id = 2 ORDER BY id LIMIT 20)""",
}


def compare(work: str, sides: list[T], time: Callable[[T, int], float], turns: int, unit: str = "s") -> None:
    """`time` gets a side and the turn's number. Which side goes first changes with each turn.

    A shared machine's speed can halve within seconds, so each time is held against the other of its turn.
    """
    times: list[list[float]] = [[], []]
    for turn in range(turns):
        for side in (turn % 2, 1 - turn % 2):
            times[side].append(time(sides[side], turn))
    ratio = statistics.median(new / old for new, old in zip(*times, strict=True))
    new, old = map(statistics.median, times)
    report(work, f"{new:.3f} {unit}; the last release {old:.3f} {unit}", ratio, at_most=MOST)


def move_backend(db: Database, turn: int) -> None:
    """A backend tends to stay on its core, and one virtual core can be a third slower than another.

    So both backends start a turn on the same one. They are free to leave it.
    """
    process = db.connection.info.backend_pid
    cores = sorted(os.sched_getaffinity(process))
    os.sched_setaffinity(process, {cores[turn // 2 % len(cores)]})
    db.run("SELECT")
    os.sched_setaffinity(process, cores)


def compare_load(servers: list[Server], path: Path, turns: int) -> None:
    def load(running: Server, _turn: int) -> float:
        with running.database() as db:
            return seconds(lambda: run(BIGI, "load", path, DATABASE_URL=db.url))

    compare(f"Load `{path.name}`", servers, load, turns)


def compare_statement(work: str, databases: list[Database], statement: str) -> None:
    def execute(db: Database, turn: int) -> float:
        move_backend(db, turn)
        return seconds(lambda: db.run(statement))

    compare(work, databases, execute, turns=31)


def compare_loads(servers: list[Server]) -> None:
    for path in sorted((CORPUS / "ifc").glob("*.ifc")):
        if path.stat().st_size > 1e6:
            # These take as little as 0.1 s, so that a hiccup of the machine weighs more.
            compare_load(servers, path, turns=31)
    made = [servers[0].folder / name for name in ("campus.ifc", "city.gml", "city.jsonl", "cloud.xyz")]
    offices(made[0], 300_000)
    city_gml(made[1], 2000, CORPUS / "citygml" / "berlin_lod2_v2.gml")
    city_json(made[2], 2000)
    write_cloud(made[3], 2_500_000, [0, 0, 0], [50, 50, 10])
    for path in made:
        compare_load(servers, path, turns=11)


def compare_calls(servers: list[Server], databases: list[Database]) -> None:
    for db in databases:
        db.load(CORPUS / "ifc" / "arch_fzk_haus_ifc4.ifc", "house")
        calls.add_plain_tables(db)
    new, old = (
        [*calls.room_calls(db, min(calls.rooms(db, "house"))), calls.window_call(db)] for db in databases
    )
    for ours, theirs in zip(new, old, strict=True):
        sides = [(databases[0], ours.ours), (databases[1], theirs.ours)]
        compare(ours.name, sides, lambda side, _: calls.milliseconds(servers[0], *side), calls.TURNS, "ms")


def measure(current: Server) -> None:
    commit = (ROOT / "tests" / "releases.txt").read_text().splitlines()[-1].split()[0]
    package = Path(run(ROOT / "scripts" / "build-release.sh", "--optimised", commit).strip())
    with server(package) as released:
        servers = [current, released]
        compare_loads(servers)
        with ExitStack() as stack:
            compare_calls(servers, [stack.enter_context(each.database()) for each in servers])
        with ExitStack() as stack:
            databases = [stack.enter_context(each.database()) for each in servers]
            for db in databases:
                db.load(CORPUS / "ifc" / "arch_office_2x3.ifc")
                db.load(CORPUS / "citygml" / "berlin_lod2_v2.gml")
                db.run("VACUUM ANALYZE")
            for work, statement in STATEMENTS.items():
                compare_statement(work, databases, statement)
