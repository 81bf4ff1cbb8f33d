"""A temporary server with default settings, a stopwatch, and the table of results."""

import os
import shutil
import statistics
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import psycopg

ROOT = Path(__file__).resolve().parent.parent
CORPUS = Path(os.environ.get("BIGI_CORPUS", ROOT.parent / "shared" / "corpus"))
BIGI = ROOT / "target" / "release" / "bigi"
PEERS = ROOT / "target" / "peers" / "bin"


def run(*command: str | Path, **variables: str) -> str:
    result = subprocess.run(command, env=os.environ | variables, capture_output=True, text=True, check=False)
    if result.returncode:
        raise RuntimeError(f"{command[0]} failed: {result.stderr}")
    return result.stdout


class Database:
    def __init__(self, url: str) -> None:
        self.url = url
        self.connection = psycopg.connect(url, autocommit=True)

    def run(self, query: str, *arguments: object) -> psycopg.Cursor[Any]:
        return self.connection.execute(query, arguments or None)

    def value(self, query: str, *arguments: object) -> Any:
        return self.run(query, *arguments).fetchall()[0][0]

    def reconnect(self) -> None:
        self.connection.close()
        self.connection = psycopg.connect(self.url, autocommit=True)

    def size(self) -> int:
        return int(self.value("SELECT pg_database_size(current_database())"))

    def load(self, path: Path, name: str | None = None) -> int:
        return int(self.value("SELECT bigi_s.load(%b, %s)", path.read_bytes(), name or path.name))


@dataclass
class Server:
    url: str
    folder: Path

    @contextmanager
    def database(self, name: str = "bench") -> Iterator[Database]:
        """An empty one, with the extension."""
        with psycopg.connect(self.url.replace("/bigi?", "/postgres?"), autocommit=True) as admin:
            admin.execute(f"CREATE DATABASE {name} TEMPLATE bigi")
            admin.execute("CHECKPOINT")
            database = Database(self.url.replace("/bigi?", f"/{name}?"))
            try:
                yield database
            finally:
                database.connection.close()
                admin.execute(f"DROP DATABASE {name} WITH (FORCE)")


@contextmanager
def server(package: Path = ROOT / "target" / "package", options: Sequence[str] = ()) -> Iterator[Server]:
    folder = Path(tempfile.mkdtemp(prefix="bigi-bench-"))
    folder.chmod(0o755)
    home = str(folder / "server")
    url = run(BIGI, "server", "start", "--extension", package, *options, BIGI_HOME=home)
    try:
        yield Server(url.strip(), folder)
    finally:
        run(BIGI, "server", "stop", BIGI_HOME=home)
        shutil.rmtree(folder)


def seconds(work: Callable[[], object], runs: int = 1) -> float:
    """The median."""
    times = []
    for _ in range(runs):
        started = time.perf_counter()
        work()
        times.append(time.perf_counter() - started)
    return statistics.median(times)


def medians(turns: Sequence[Sequence[float]]) -> list[float]:
    """Each turn has a time for each thing that is measured."""
    return [statistics.median(times) for times in zip(*turns, strict=True)]


def report(
    work: str, measured: str, ratio: float, at_least: float | None = None, at_most: float | None = None
) -> None:
    target, is_met = "", True
    if at_least is not None:
        target, is_met = f"at least {at_least:g}", ratio >= at_least
    elif at_most is not None:
        target, is_met = f"at most {at_most:g}", ratio <= at_most
    print(f"| {work} | {measured} | {ratio:.2f} | {target}{'' if is_met else ': **missed**'} |", flush=True)


def postgres_program(name: str) -> Path:
    return Path(run(os.environ.get("PG_CONFIG") or "pg_config", "--bindir").strip()) / name
