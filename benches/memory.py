"""The memory that a statement takes, in its backend and that backend's worker processes."""

import re
import threading
from collections.abc import Callable
from pathlib import Path

from harness import Database, seconds

INTERVAL = 0.01


def private_bytes(process: int) -> int:
    """Of a process and all below it, without the shared buffers and the programs themselves."""
    try:
        found = re.search(r"RssAnon:\s+(\d+) kB", Path(f"/proc/{process}/status").read_text())
        listed = [path.read_text() for path in Path(f"/proc/{process}/task").glob("*/children")]
    except OSError:
        return 0
    own = 1024 * int(found[1]) if found else 0
    return own + sum(private_bytes(int(child)) for child in " ".join(listed).split())


def time_and_memory(db: Database, work: Callable[[], object]) -> tuple[float, float]:
    """The seconds of the work on a new connection, and the most bytes seen meanwhile."""
    db.reconnect()
    backend = db.connection.info.backend_pid
    samples = []
    is_done = threading.Event()

    def watch() -> None:
        while not is_done.wait(INTERVAL):
            samples.append(private_bytes(backend))

    watcher = threading.Thread(target=watch)
    watcher.start()
    try:
        time = seconds(work)
    finally:
        is_done.set()
        watcher.join()
    return time, max(samples)
