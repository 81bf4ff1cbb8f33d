import pytest


def require_sfcgal(db):
    """Skips the rest of a test on a PostGIS that was built without it, as conda-forge's is."""
    if not db.rows("SELECT FROM pg_available_extensions WHERE name = 'postgis_sfcgal'"):
        pytest.skip("this PostGIS has no SFCGAL; only its check is left out")
    db.run("CREATE EXTENSION postgis_sfcgal")
