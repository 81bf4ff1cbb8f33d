"""Keeps what a slow judge said of some bytes in target/verdicts, so that it is not asked twice.

Only other people's software may be remembered like this, never a result of the product.
"""

import functools
import hashlib
import inspect
import os
import pickle
from pathlib import Path

from .corpus import ROOT

FOLDER = ROOT / "target" / "verdicts"
# A change to any of these may change a verdict.
JUDGES = [ROOT / "tests" / "requirements.txt", *sorted(Path(__file__).parent.glob("*_oracle.py"))]


def digest(*values):
    """Files count by their suffix and content, and not by where they are."""
    total = hashlib.sha256()
    for value in values:
        if isinstance(value, Path):
            total.update(digest(value.suffix, value.read_bytes()).encode())
        else:
            total.update(hashlib.sha256(value.encode() if isinstance(value, str) else value).digest())
    return total.hexdigest()


def remembered(depends_on=list):
    """Decorates a function of texts, bytes and files. `depends_on` lists whatever else decides its result."""

    def decorate(judge):
        @functools.cache
        def identity():
            return digest(judge.__name__, Path(inspect.getfile(judge)), *JUDGES, *depends_on())

        @functools.wraps(judge)
        def recall(*arguments):
            path = FOLDER / digest(identity(), *arguments)
            if path.exists():
                return pickle.loads(path.read_bytes())
            verdict = judge(*arguments)
            FOLDER.mkdir(exist_ok=True)
            # Renamed once it is whole, since another test process may look for it meanwhile.
            partial = path.with_suffix(f".{os.getpid()}")
            partial.write_bytes(pickle.dumps(verdict))
            partial.replace(path)
            return verdict

        return recall

    return decorate
