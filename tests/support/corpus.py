"""The real files, which are not in the repository."""

import os
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
CORPUS = Path(os.environ.get("BIGI_CORPUS") or ROOT.parent / "shared" / "corpus").resolve()


def require():
    if not CORPUS.is_dir():
        if os.environ.get("CI") == "true":
            pytest.fail(f"the corpus is missing: {CORPUS}")
        pytest.skip("no corpus; set BIGI_CORPUS")
    return CORPUS


def names(folder, *suffixes):
    """The files to parametrize a test by; without a corpus, one stand-in for require() to report."""
    found = sorted(path.name for path in (CORPUS / folder).glob("*") if path.suffix in suffixes)
    return found or ["missing"]
