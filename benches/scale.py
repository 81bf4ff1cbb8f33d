"""The largest model and the city: their loads, then reads and edits beside them and in a small database."""

from pathlib import Path

import calls
from harness import CORPUS, Database, Server, report
from memory import time_and_memory
from tiling import city_gml, lean_block, offices

INSTANCES, BUILDINGS = 2_850_000, 200_000


def load(db: Database, path: Path) -> tuple[float, float]:
    """The time, and the peak memory."""
    return time_and_memory(db, lambda: db.run("SELECT bigi_s.load_file(%s)", str(path)))


def measure(server: Server) -> None:
    campus, city = server.folder / "campus.ifc", server.folder / "city.gml"
    block = lean_block(server)
    with server.database() as db:
        tenth = offices(campus, INSTANCES // 10)
        city_gml(city, BUILDINGS // 10, block)
        (tenth_time, _), (_, tenth_memory) = load(db, campus), load(db, city)
    with server.database() as db, server.database("small") as small:
        for each in (db, small):
            each.load(CORPUS / "ifc" / "arch_fzk_haus_ifc4.ifc", "house")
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
        calls.compare(server, small, db, campus.name)
