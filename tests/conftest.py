import gc
import shutil
import tempfile
import uuid
from pathlib import Path

import psycopg
import pytest

from support import corpus as corpus_files
from support.database import Database
from support.programs import Bigi
from support.server_settings import start_server

# The judges build millions of small objects, which Python would search for cycles again and again.
gc.set_threshold(200_000)


@pytest.fixture(scope="session")
def scratch():
    """A folder that the server can read, whichever user it runs as."""
    folder = Path(tempfile.mkdtemp(prefix="bigi-"))
    folder.chmod(0o755)
    yield folder
    shutil.rmtree(folder)


@pytest.fixture(scope="session")
def server_url(scratch):
    """Each test process has a server of its own, so roles and settings cannot collide."""
    bigi = Bigi(BIGI_HOME=str(scratch / "server"))
    url = start_server(bigi)
    with psycopg.connect(url.replace("/bigi?", "/postgres?"), autocommit=True) as connection:
        connection.execute("CREATE DATABASE pristine TEMPLATE bigi")
    yield url
    bigi("server", "stop")
    log = (scratch / "server" / "run" / "server.log").read_text(errors="replace")
    before, crash, after = log.partition("terminated by signal")
    assert not crash, before[-1000:] + crash + after[:500]


@pytest.fixture
def db(server_url):
    """An empty database: all that the test does is rolled back."""
    with psycopg.connect(server_url) as connection, connection.transaction(force_rollback=True):
        yield Database(connection)


@pytest.fixture
def new_database(server_url):
    """Makes databases for tests that commit, and returns each one's URL."""
    names = []
    with psycopg.connect(server_url.replace("/bigi?", "/postgres?"), autocommit=True) as connection:

        def create(options="TEMPLATE pristine"):
            names.append(f"test_{uuid.uuid4().hex}")
            connection.execute(f"CREATE DATABASE {names[-1]} {options}")
            return server_url.replace("/bigi?", f"/{names[-1]}?")

        yield create
        for name in names:
            connection.execute(f"DROP DATABASE {name} WITH (FORCE)")


@pytest.fixture
def url(new_database):
    return new_database()


@pytest.fixture
def committed(url):
    """The database at `url`, with every statement committed."""
    with psycopg.connect(url, autocommit=True) as connection:
        yield Database(connection)


@pytest.fixture
def corpus():
    return corpus_files.require()
