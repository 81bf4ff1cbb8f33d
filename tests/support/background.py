"""Programs that run while the test goes on."""

import os
import signal
import subprocess
from contextlib import contextmanager

from .programs import TARGET

BIGI = TARGET / "release" / "bigi"


@contextmanager
def started(*command, stderr=subprocess.PIPE, **variables):
    """As with `programs.run`, only `variables` name a database. The program is killed afterwards."""
    inherited = {
        name: value for name, value in os.environ.items() if not name.startswith(("PG", "DATABASE_URL"))
    }
    # A test run in the background ignores SIGINT, and its children would too.
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        process = subprocess.Popen(
            command,
            env=inherited | variables,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=stderr,
            text=True,
        )
    finally:
        signal.signal(signal.SIGINT, previous)
    with process:
        try:
            yield process
        finally:
            process.kill()
