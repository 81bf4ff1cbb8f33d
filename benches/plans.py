"""A map window on the floor plans, and the time that QGIS takes to open a project of ten models."""

import statistics
from pathlib import Path

import harness
from calls import WINDOW, in_turns
from harness import BIGI, CORPUS, ROOT, Database, Server, report, run

MODELS = 10
FILES = ["arch_office_2x3.ifc", "arch_duplex_2x3.ifc", "arch_fzk_haus_ifc4.ifc", "arch_samplehouse_ifc4.ifc"]
TURNS = 5


def load_models(db: Database) -> None:
    """In a row, 100 m apart."""
    for number in range(MODELS):
        model = db.load(CORPUS / "ifc" / FILES[number % len(FILES)], f"model {number}")
        db.run("SELECT bigi_s.set_georeference(%s, 25832, %s, 5934000, 27)", model, 565000 + 100 * number)
    db.run("VACUUM ANALYZE")


def measure_window(server: Server, db: Database, view: str) -> None:
    db.run(f"CREATE TABLE plain_{view} AS SELECT * FROM citygml.{view}")
    db.run(f"CREATE INDEX ON plain_{view} USING gist (geom); ANALYZE plain_{view}")
    window = (565000, 5933970, 565030, 5934000, 25832)
    ours, plain = (WINDOW.format(source, *window) for source in (f"citygml.{view}", f"plain_{view}"))
    our_time, plain_time = in_turns(server, (db, ours), (db, plain))
    measured = f"{our_time:.3f} ms for {db.run(ours).rowcount} rows; a plain table {plain_time:.3f} ms"
    report(f"A map window on `citygml.{view}`", measured, our_time / plain_time, at_most=2)


def opening_time(project: Path) -> tuple[float, int]:
    """With the number of its layers."""
    home = str(project.parent)
    script = ROOT / "benches" / "qgis_peer.py"
    time, layers = run("/usr/bin/python3", script, project, QT_QPA_PLATFORM="offscreen", HOME=home).split()
    return float(time), int(layers)


def measure(server: Server) -> None:
    commit = (ROOT / "tests" / "releases.txt").read_text().splitlines()[1]
    package = Path(run(ROOT / "scripts" / "build-release.sh", "--optimised", commit).strip())
    with server.database() as db, harness.server(package) as old_server, old_server.database() as old_db:
        projects = [server.folder / "new.qgs", server.folder / "old.qgs"]
        for each, bigi, project in zip([db, old_db], [BIGI, package.parent / "bigi"], projects, strict=True):
            load_models(each)
            run(bigi, "qgis", "--output", project, DATABASE_URL=each.url)
        for view in ("room_plan", "element_plan"):
            measure_window(server, db, view)
        turns = [[opening_time(project) for project in projects] for _ in range(TURNS)]
        new, old = (statistics.median(turn[side][0] for turn in turns) for side in (0, 1))
        measured = f"{new:.1f} s for {turns[0][0][1]} layers; 0.1.0 {old:.1f} s for {turns[0][1][1]}"
        report(f"QGIS opens a project of {MODELS} models", measured, new / old, at_most=0.25)
