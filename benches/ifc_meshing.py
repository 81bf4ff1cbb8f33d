"""Our whole load of an IFC file, with indexes and shells, beside web-ifc's parsing and meshing alone."""

import shutil
import statistics
from pathlib import Path

from harness import CORPUS, ROOT, Server, report, run, seconds

FOLDER = ROOT / "target" / "web-ifc"
RUNS = 3


def install_peer() -> None:
    FOLDER.mkdir(exist_ok=True)
    shutil.copy(ROOT / "benches" / "package.json", FOLDER)
    run("npm", "install", "--prefix", FOLDER, "--ignore-scripts", "--no-audit", "--no-fund")


def peer_seconds(path: Path) -> float:
    script = ROOT / "benches" / "web_ifc_peer.cjs"
    return float(run("node", script, path, NODE_PATH=str(FOLDER / "node_modules")).split()[-1])


def load_seconds(server: Server, path: Path) -> float:
    with server.database() as db:
        return seconds(lambda: db.load(path))


def measure_file(server: Server, path: Path) -> float | None:
    try:
        theirs = statistics.median(peer_seconds(path) for _ in range(RUNS))
    except RuntimeError:
        print(f"| Load `{path.stem}` | web-ifc fails on it | | |")
        return None
    ours = statistics.median(load_seconds(server, path) for _ in range(RUNS))
    report(f"Load `{path.stem}`", f"{ours:.2f} s; web-ifc {theirs:.2f} s", ours / theirs)
    return ours / theirs


def measure(server: Server) -> None:
    if not shutil.which("npm"):
        print("| Load IFC beside web-ifc | Skipped: it needs Node.js and npm | | |")
        return
    install_peer()
    paths = [path for path in sorted((CORPUS / "ifc").glob("*.ifc")) if path.stat().st_size > 1e6]
    ratios = [ratio for path in paths if (ratio := measure_file(server, path))]
    mean = statistics.geometric_mean(ratios)
    report("Load IFC beside web-ifc", f"Geometric mean of {len(ratios)} files", mean, at_most=1)
