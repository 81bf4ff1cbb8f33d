"""A delivery of 1,000 tiles: the memory of its load, and a small export from it."""

import time

from harness import Database, Server, medians, report
from memory import time_and_memory
from tiling import BUILDINGS_IN_A_TILE, delivery, lean_block

TILES = 1000
SMALL_TILES = 5
EXPORTED = 100
TURNS = 15


def load(server: Server, db: Database, tiles: int) -> tuple[float, float]:
    """The time, and the peak memory."""
    path = server.folder / "delivery.zip"
    delivery(path, tiles, server.folder / "block.gml")
    measured = time_and_memory(db, lambda: db.run("SELECT bigi_s.load_file(%s)", str(path)))
    if db.value("SELECT count(*) FROM citygml.building") != tiles * BUILDINGS_IN_A_TILE:
        raise RuntimeError("the delivery has other buildings than it was made with")
    return measured


def export_seconds(db: Database, ids: list[int], file_format: str) -> float:
    started = time.perf_counter()
    db.run("SELECT bigi_s.export_objects(%s::bigint[], %s)", ids, file_format).fetchall()
    return time.perf_counter() - started


def measure(server: Server) -> None:
    lean_block(server)
    with server.database() as db:
        _, tenth_memory = load(server, db, TILES // 10)
    with server.database() as large, server.database("small") as small:
        load(server, small, SMALL_TILES)
        seconds, memory = load(server, large, TILES)
        report(
            f"Load {TILES:,} tiles with {TILES * BUILDINGS_IN_A_TILE:,} buildings: peak memory",
            f"{memory / 1e6:.0f} MB, in {seconds:.0f} s; {tenth_memory / 1e6:.0f} MB for a tenth",
            memory / tenth_memory,
            at_most=1.5,
        )
        # They lie on both sides of the border of two tiles.
        chosen = "SELECT ARRAY(SELECT id FROM citygml.building ORDER BY id OFFSET %s LIMIT %s)"
        ids = {db: db.value(chosen, BUILDINGS_IN_A_TILE - EXPORTED // 2, EXPORTED) for db in (large, small)}
        for file_format in ("citygml2", "cityjson", "ifc"):
            turns = [[export_seconds(db, ids[db], file_format) for db in ids] for _ in range(TURNS)]
            in_large, in_small = medians(turns)
            report(
                f"Export {EXPORTED} of them as {file_format}",
                f"{in_large * 1000:.0f} ms; {in_small * 1000:.0f} ms among {SMALL_TILES * BUILDINGS_IN_A_TILE:,}",
                in_large / in_small,
                at_most=2,
            )
