"""What history costs: on an edit, on a load, on disk for a new file, and to undo."""

import itertools
import re
from pathlib import Path

from edits import BUILDING_INSTANCES, EDITS, PROPERTIES, ROOMS, Edit, spread_targets
from harness import Database, Server, medians, report, seconds
from tiling import offices

QUICK_TURNS = 200
LOAD_TURNS = 30
MODEL_INSTANCES = 500_000
RENAME = Edit("Renaming a room", ROOMS, "UPDATE citygml.room SET name = random() WHERE id = %s")
VALUE = Edit(
    "A property's value",
    PROPERTIES,
    """UPDATE ifc.propertysinglevalue SET nominalvalue = jsonb_build_object('type', 'IfcLengthMeasure', 'value', random())
    WHERE model_id = 1 AND step_id = %s""",
)
ELEMENT = re.compile(
    r"^(#\d+=IFC(?:WALL|DOOR|WINDOW|SPACE|SLAB|FURNISHINGELEMENT|COVERING|MEMBER)\w*(?<!TYPE)(?<!STYLE)(?<!PROPERTIES)\('[^']*',[^,]*,')",
    re.MULTILINE,
)
REFERENCE = re.compile(r"('[^']*')|#(\d+)")


def measure_edit(kept: Database, skipped: Database, edit: Edit, rounds: int) -> None:
    """The same edit in two equal databases, one of which keeps no history. Then its undo."""

    def turn(target: int) -> tuple[float, ...]:
        without = seconds(lambda: skipped.run(edit.statement, target))
        with_history = seconds(lambda: kept.run(edit.statement, target))
        undo = seconds(lambda: kept.run("SELECT bigi_s.undo(1)"))
        # The two databases are to stay equal.
        kept.run("SELECT bigi_s.undo(1)")
        return without, with_history, undo

    targets = itertools.islice(itertools.cycle(spread_targets(kept, edit)), rounds)
    without, with_history, undo = medians([turn(target) for target in targets])
    measured = f"{with_history * 1000:.2f} ms; {without * 1000:.2f} ms without"
    report(f"{edit.name}, with history", measured, with_history / without, at_most=1.2)
    report("Its undo", f"{undo * 1000:.2f} ms", undo / with_history, at_most=2)


def measure_edits(server: Server, building: Path) -> None:
    with server.database("kept") as kept, server.database("skipped") as skipped:
        skipped.run("SET bigi_s._skip_history = on")
        for db in (kept, skipped):
            db.load(building)
            db.run("VACUUM ANALYZE")
        for edit in (RENAME, VALUE):
            measure_edit(kept, skipped, edit, QUICK_TURNS)
        for edit in EDITS[1:]:
            measure_edit(kept, skipped, edit, len(spread_targets(kept, edit)))


def measure_first_load(server: Server, building: Path) -> None:
    """In one database, and each side first in every other turn, so that nothing else differs."""
    with server.database() as db:

        def load_time(turn: int, skips_history: bool) -> float:
            db.run(f"SET bigi_s._skip_history = {skips_history}")
            return seconds(lambda: db.load(building, f"{turn} {skips_history}"))

        def both(turn: int) -> list[float]:
            order = (True, False) if turn % 2 else (False, True)
            times = {skips: load_time(turn, skips) for skips in order}
            return [times[True], times[False]]

        without, with_history = medians([both(turn) for turn in range(LOAD_TURNS)])
        stored = db.value("SELECT max(pg_column_size(c)) FROM bigi_s._commit c")
        measured = f"{with_history:.2f} s, and {stored} bytes of history; {without:.2f} s without"
        report("A first load, with history", measured, with_history / without, at_most=1.05)


def with_changed_objects(text: str, object_count: int) -> str:
    """One object in a hundred has another name."""
    step = max(1, len(ELEMENT.findall(text)) * 100 // object_count)
    count = itertools.count()
    return ELEMENT.sub(lambda found: found[1] + ("New " if next(count) % step == 0 else ""), text)


def renumbered(text: str) -> str:
    """As if an instance had come before all others."""
    return REFERENCE.sub(lambda found: found[1] or f"#{int(found[2]) + 1}", text)


def compact_size(db: Database) -> int:
    db.run("VACUUM FULL")
    return db.size()


def measure_growth(server: Server, path: Path, is_renumbered: bool) -> None:
    with server.database() as db:
        empty = compact_size(db)
        db.load(path, "model")
        loaded = compact_size(db)
        objects = db.value("SELECT count(*) FROM bigi_s.object WHERE source_id IS NOT NULL")
        text = with_changed_objects(path.read_text(encoding="latin-1"), objects)
        content = (renumbered(text) if is_renumbered else text).encode("latin-1")
        time = seconds(lambda: db.run("SELECT bigi_s.load(%b, 'model', replace => true)", content))
        changed = db.value("SELECT count(*) FROM bigi_s.change WHERE action = 'changed'")
        at_once, compact = db.size() - loaded, compact_size(db) - loaded
        work = f"A {'renumbered ' * is_renumbered}file with {changed} of {objects} objects changed"
        model = loaded - empty
        report(
            f"{work}: growth at once",
            f"{at_once / 1e6:.1f} of {model / 1e6:.0f} MB, in {time:.1f} s",
            at_once / model,
            at_most=0.1,
        )
        report("After VACUUM FULL", f"{compact / 1e6:.1f} MB", compact / model, at_most=0.1)


def measure(server: Server) -> None:
    building = server.folder / "building.ifc"
    offices(building, BUILDING_INSTANCES)
    measure_edits(server, building)
    measure_first_load(server, building)
    path = server.folder / "offices.ifc"
    offices(path, MODEL_INSTANCES)
    for is_renumbered in (False, True):
        measure_growth(server, path, is_renumbered)
