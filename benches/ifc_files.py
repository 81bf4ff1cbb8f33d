"""Loading, storing and exporting the IFC files of the corpus, beside IfcOpenShell."""

import statistics
from pathlib import Path

from harness import BIGI, CORPUS, PEERS, ROOT, Server, report, run, seconds

MEASURED_ON_DISK = ["arch_office_2x3", "arch_fzk_haus_ifc4", "arch_duplex_2x3"]


def peer(job: str, source: Path, target: Path) -> float:
    target.unlink(missing_ok=True)
    return float(run(PEERS / "python", ROOT / "benches" / "ifc_peer.py", job, source, target).split()[-1])


def measure_file(server: Server, path: Path) -> float | None:
    copy, sqlite = server.folder / "copy.ifc", server.folder / "peer.sqlite"
    try:
        their_time = peer("sql", path, sqlite)
    except RuntimeError:
        print(f"| Load `{path.stem}` | Ifc2Sql fails on it | | |")
        return None
    loads = []
    for _ in range(3):
        with server.database() as db:
            empty = db.size()
            loads.append(seconds(lambda: db.load(path)))
            size = db.size() - empty
            export_time = seconds(lambda: run(BIGI, "export", path.name, "-o", copy, DATABASE_URL=db.url))
    our_time = statistics.median(loads)
    report(
        f"Load `{path.stem}`",
        f"{our_time:.2f} s; Ifc2Sql {their_time:.1f} s",
        their_time / our_time,
        at_least=6,
    )
    if path.stem in MEASURED_ON_DISK:
        their_size, write_time = sqlite.stat().st_size, peer("write", path, copy)
        report(
            "Its space on disk",
            f"{size / 1e6:.1f} MB; Ifc2Sql {their_size / 1e6:.1f} MB",
            size / their_size,
            at_most=0.75,
        )
        report(
            "Its export",
            f"{export_time:.2f} s; IfcOpenShell {write_time:.2f} s",
            write_time / export_time,
            at_least=1,
        )
    return their_time / our_time


def measure(server: Server) -> None:
    paths = [path for path in sorted((CORPUS / "ifc").glob("*.ifc")) if path.stat().st_size > 1e6]
    ratios = [ratio for path in paths if (ratio := measure_file(server, path))]
    report(
        "Load IFC", f"Geometric mean of {len(ratios)} files", statistics.geometric_mean(ratios), at_least=15
    )
