"""ALTER EXTENSION UPDATE from each commit in releases.txt, and from those in $UPGRADE_FROM."""

import os
import re
import shutil
import tempfile
from contextlib import contextmanager
from pathlib import Path

import psycopg
import pytest

from support.corpus import ROOT
from support.database import Database
from support.programs import HOUSE, TARGET, Bigi, run
from support.reads import load_all_kinds, public_api

RELEASES = [
    *re.findall(r"^\w+", (ROOT / "tests" / "releases.txt").read_text(), re.MULTILINE),
    *os.environ.get("UPGRADE_FROM", "").split(),
]
DEFINITIONS = """
    WITH ours AS (SELECT oid FROM pg_namespace WHERE nspname IN ('bigi_s', 'ifc', 'citygml')),
    relations AS (SELECT * FROM pg_class WHERE relnamespace IN (TABLE ours))
    SELECT concat(pg_get_functiondef(oid), has_function_privilege('public', oid, 'EXECUTE'), has_function_privilege('keeper', oid, 'EXECUTE'))
    FROM pg_proc WHERE pronamespace IN (TABLE ours) AND prokind = 'f'
    UNION ALL SELECT concat(relname, reloptions, pg_get_viewdef(oid), pg_get_indexdef(oid)) FROM relations
    UNION ALL SELECT concat_ws(' ', relname, attname, format_type(atttypid, atttypmod), attnotnull)
    FROM relations r JOIN pg_attribute ON attrelid = r.oid WHERE attnum > 0 AND NOT attisdropped AND relkind = 'r'
    UNION ALL SELECT pg_get_triggerdef(oid) FROM pg_trigger WHERE NOT tgisinternal
    UNION ALL SELECT concat(conname, pg_get_constraintdef(oid)) FROM pg_constraint WHERE connamespace IN (TABLE ours)
    UNION ALL SELECT p::text FROM pg_policies p
    UNION ALL SELECT unnest(extconfig)::regclass::text FROM pg_extension"""
GRANT = "SELECT bigi_s.grant_access('keeper', 'editor')"


@contextmanager
def serving(home, package):
    bigi = Bigi(BIGI_HOME=str(home))
    url = bigi("server", "start", "--extension", package).stdout.strip()
    try:
        with psycopg.connect(url, autocommit=True) as connection:
            yield Database(connection)
    finally:
        bigi("server", "stop")


def contents(db):
    return db.rows("SELECT name, bigi_s.export_file(id) FROM bigi_s.model ORDER BY id") + db.rows(
        "SELECT id, source_id, class, name FROM bigi_s.object ORDER BY id"
    )


def upgrade_faults(scratch, old_package, new_package):
    home = Path(tempfile.mkdtemp(dir=scratch))
    home.chmod(0o755)
    with serving(home, old_package) as db:
        load_all_kinds(db)
        db.run(f"CREATE ROLE keeper; {GRANT}")
        old_contents, old_api = contents(db), {row[:3] for row in public_api(db)}
    with serving(home, new_package) as db:
        db.run(f"ALTER EXTENSION bigi_s UPDATE; {GRANT}")
        checks = {
            "data changed": contents(db) == old_contents,
            "verify fails": not db.rows("SELECT bigi_s.verify(id) FROM bigi_s.model"),
            "the API shrank": old_api <= {row[:3] for row in public_api(db)},
        }
        db.run("SET ROLE keeper")
        db.load(HOUSE, "another")
        db.run("UPDATE citygml.room SET geom = ST_Translate(geom, 0, 0, 0.01); RESET ROLE")
        upgraded = set(db.column(DEFINITIONS))
        db.run("DROP EXTENSION bigi_s")
        db.run(f"CREATE EXTENSION bigi_s; {GRANT}")
        checks["unlike a new install"] = set(db.column(DEFINITIONS)) == upgraded
    shutil.rmtree(home)
    return [fault for fault, holds in checks.items() if not holds]


@pytest.mark.parametrize("commit", RELEASES)
def test_a_release_upgrades_whole(scratch, commit):
    old_package = run(ROOT / "scripts" / "build-release.sh", commit).stdout.strip()
    assert upgrade_faults(scratch, old_package, TARGET / "package") == []


ADDITION = (
    "CREATE FUNCTION bigi_s.answer() RETURNS int RETURN 42; REVOKE ALL ON FUNCTION bigi_s.answer FROM PUBLIC;"
)
DAMAGE = "DROP VIEW bigi_s.project; UPDATE bigi_s._object SET name = 'lost' WHERE name = 'Kitchen';"


@pytest.mark.parametrize(
    ("script", "faults"),
    [(ADDITION, []), (DAMAGE, ["data changed", "verify fails", "the API shrank", "unlike a new install"])],
    ids=["sound", "damaging"],
)
def test_the_harness_judges_a_made_up_next_version(scratch, tmp_path, script, faults):
    package = shutil.copytree(TARGET / "package", tmp_path / "package")
    (control,) = package.rglob("bigi_s.control")
    version = re.search("default_version = '(.*)'", control.read_text())[1]
    control.write_text(control.read_text().replace(version, "next"))
    install = control.with_name(f"bigi_s--{version}.sql").read_text()
    control.with_name("bigi_s--next.sql").write_text(f"{install}\n{ADDITION}")
    control.with_name(f"bigi_s--{version}--next.sql").write_text(script)
    assert upgrade_faults(scratch, TARGET / "package", package) == faults
