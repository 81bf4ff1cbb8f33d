"""Discovery of geometrical links on clouds of growing size."""

from pathlib import Path

import numpy as np

from harness import CORPUS, Server, report
from memory import time_and_memory

SIZES = [2_500_000, 10_000_000]


def write_cloud(path: Path, count: int, low: list[float], high: list[float]) -> None:
    """In no order, which is the worst case for the patches."""
    random = np.random.default_rng(1)
    with path.open("w") as file:
        for _ in range(count // 500_000):
            file.write(
                "%.3f %.3f %.3f\n" * 500_000 % tuple(random.uniform(low, high, (500_000, 3)).ravel().tolist())
            )


def measure_size(server: Server, count: int) -> tuple[float, float, float, float]:
    path = server.folder / "cloud.xyz"
    with server.database() as db:
        model = db.load(CORPUS / "ifc" / "arch_office_2x3.ifc")
        corners = db.value("""SELECT ARRAY[ST_XMin(b), ST_YMin(b), ST_ZMin(b), ST_XMax(b), ST_YMax(b), ST_ZMax(b)]
            FROM (SELECT ST_3DExtent(geom) AS b FROM citygml.building_lod3) _""")
        write_cloud(path, count, corners[:3], corners[3:])
        load = "SELECT bigi_s.load_file(%s, source_srid => nullif(srid, 0)) FROM bigi_s.model"
        load_time, load_memory = time_and_memory(db, lambda: db.run(load, str(path)))
        discover = "SELECT bigi_s.discover_geometrical_links(%s, max(id), 50) FROM bigi_s.model"
        return load_time, load_memory, *time_and_memory(db, lambda: db.run(discover, model))


def measure(server: Server) -> None:
    small, large = (measure_size(server, count) for count in SIZES)
    growth = SIZES[1] / SIZES[0]
    for work, place in [("Load 10 million points", 0), ("Link them to the office's elements", 2)]:
        measured = f"{large[place]:.1f} s; a quarter of them {small[place]:.1f} s"
        report(f"{work}: time a point", measured, large[place] / small[place] / growth, at_most=1.3)
        measured = f"{large[place + 1] / 1e6:.0f} MB; a quarter of them {small[place + 1] / 1e6:.0f} MB"
        report("Its peak memory", measured, large[place + 1] / small[place + 1], at_most=1.3)
