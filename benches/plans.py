"""A map window on the floor plans, and the time that QGIS takes to open a project of ten models."""

import statistics
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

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


class Visit(NamedTuple):
    opening: float
    closing: float
    layers: float


def visit(project: Path) -> Visit:
    home = str(project.parent)
    script = ROOT / "benches" / "qgis_peer.py"
    printed = run("/usr/bin/python3", script, project, QT_QPA_PLATFORM="offscreen", HOME=home)
    return Visit(*map(float, printed.split()))


def median_visit(visits: Iterable[Visit]) -> Visit:
    return Visit(*map(statistics.median, zip(*visits, strict=True)))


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
        turns = [[visit(project) for project in projects] for _ in range(TURNS)]
        new, old = (median_visit(side) for side in zip(*turns, strict=True))
        measured = (
            f"{new.opening:.2f} s for {new.layers:.0f} layers; 0.1.0 {old.opening:.2f} s for {old.layers:.0f}"
        )
        report(f"QGIS opens a project of {MODELS} models", measured, new.opening / old.opening, at_most=0.25)
        ours, theirs = new.opening + new.closing, old.opening + old.closing
        report("It opens and closes it", f"{ours:.2f} s; 0.1.0 {theirs:.2f} s", ours / theirs)
