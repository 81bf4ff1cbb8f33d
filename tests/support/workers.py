"""The worker processes of a backend, as the system lists them."""

import os
from contextlib import suppress
from pathlib import Path

from .corpus import ROOT

CASES = ROOT / "tests" / "cases"
# The mesher takes minutes for the opening of the one wall in it.
HANGING_WALL = CASES / "slow_wall.ifc"
PERFORATED_PLATE = CASES / "perforated_plate.ifc"


def children(process):
    """Those that have ended and not been waited for too."""
    found = []
    for thread in Path(f"/proc/{process}/task").glob("*"):
        with suppress(OSError):
            found += map(int, (thread / "children").read_text().split())
    return found


def descendants(process):
    """A backend's worker comes before that worker's mesher."""
    return [each for child in children(process) for each in (child, *descendants(child))]


def processor_seconds(process):
    fields = Path(f"/proc/{process}/stat").read_text().rpartition(")")[2].split()
    user_ticks, system_ticks = map(int, fields[11:13])
    return (user_ticks + system_ticks) / os.sysconf("SC_CLK_TCK")


def exists(process):
    return Path(f"/proc/{process}").exists()


def send_signal(process, number):
    """It may have ended meanwhile."""
    with suppress(ProcessLookupError):
        os.kill(process, number)
