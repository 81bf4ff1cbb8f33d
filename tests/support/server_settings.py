"""A private server with the settings that the tests want."""

import psycopg

from .programs import TARGET

SETTINGS = {
    # Tests of crashes start their servers without these.
    "fsync": "off",
    "full_page_writes": "off",
    "max_prepared_transactions": "4",
    "wal_level": "logical",
}


def start_server(bigi, *options):
    """Starts the private server of the command `bigi`, and returns its URL."""
    start = ["server", "start", "--extension", TARGET / "package", *options]
    with psycopg.connect(bigi(*start).stdout.strip(), autocommit=True) as connection:
        for name, value in SETTINGS.items():
            connection.execute(f"ALTER SYSTEM SET {name} = {value}")
    bigi("server", "stop")
    return bigi(*start).stdout.strip()
