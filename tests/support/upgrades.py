"""A database with all that an upgrade could lose, and the judge of what came through."""

import re
import shutil
from collections import Counter

import psycopg

from .definitions import api, definitions, lost_from
from .programs import TARGET
from .reads import load_all_kinds

# The models of load_all_kinds.
HOUSE_ID, BLOCK_ID, SCAN_ID = 1, 2, 3
LEVELS = {"upgrade_reader": "reader", "upgrade_editor": "editor", "upgrade_administrator": "administrator"}
# As the guide for DBAs has it.
GRANT_AGAIN = "SELECT bigi_s.grant_access(role, level) FROM bigi_s.access WHERE model_id IS NULL AND role <> current_user"
HISTORY = [
    "UPDATE ifc.space SET description = 'from the BIM side' WHERE name = 'Kitchen'",
    "UPDATE citygml.room SET usage = 'cooking', geom = ST_Translate(geom, 0, 0, 0.01) WHERE name = 'Kitchen'",
    "UPDATE citygml.building SET description = 'from the GIS side' WHERE name = 'Neighbour 2'",
    "UPDATE ifc.building SET description = 'a city model as IFC' WHERE name = 'Neighbour 3'",
    f"INSERT INTO bigi_s.link (kind, from_model_id, to_model_id) VALUES ('plain', {BLOCK_ID}, {HOUSE_ID})",
    "SELECT bigi_s.merge_buildings(min(id), max(id)) FROM citygml.building WHERE name IN ('Sample house', 'Neighbour 1')",
    f"SELECT bigi_s.restrict_model({BLOCK_ID}, 'reader'), bigi_s.restrict_model({SCAN_ID}, 'none')",
    f"SELECT bigi_s.grant_access('upgrade_editor', 'editor', {BLOCK_ID})",
    f"SELECT bigi_s.grant_access('upgrade_reader', 'reader', {SCAN_ID})",
]
OWN_VIEW = """CREATE VIEW public.own_room AS
    SELECT m.name AS model, r.id, r.usage, s.longname, bigi_s.volume(r.geom)
    FROM citygml.room r JOIN bigi_s.model m ON m.id = r.model_id JOIN ifc.space s ON s.name = r.name"""
VIEWS = [
    *(f"bigi_s.{name}" for name in ("model", "object", "property", "change", "access", "link", "relatum")),
    *(f"bigi_s.{name}" for name in ("container", "container_model", "schedule", "merged_building")),
    *("citygml.building", "citygml.room", "ifc.space", "public.own_room"),
]


def create_roles(db):
    for role in LEVELS:
        db.run(f"CREATE ROLE {role}")


def grant_levels(db):
    for role, level in LEVELS.items():
        db.run("SELECT bigi_s.grant_access(%s, %s)", role, level)


def fill(db):
    """The roles must exist."""
    load_all_kinds(db)
    grant_levels(db)
    for statement in HISTORY:
        assert db.run(statement).rowcount == 1, statement
    db.run(OWN_VIEW)


def definitions_when_new(db):
    """Those of an empty database, once it has the grants and the row security of a filled one."""
    grant_levels(db)
    db.run("SELECT bigi_s.restrict_model(bigi_s.create_model('restricted'))")
    return definitions(db)


def _select_present_columns(db, relation):
    query = """SELECT string_agg(quote_ident(attname), ', ' ORDER BY attnum) FROM pg_attribute
        WHERE attrelid = %s::regclass AND attnum > 0 AND NOT attisdropped"""
    return f"SELECT ROW({db.value(query, relation)})::text FROM {relation}"


def _select_has_not_gone_back(db, sequence):
    position = db.row(f"SELECT last_value, is_called FROM {sequence}")
    return f"SELECT (last_value, is_called) >= {position} FROM {sequence}"


def _answer(db, query):
    try:
        with db.connection.transaction():
            return Counter(db.rows(query))
    except psycopg.DatabaseError as error:
        return error


class Answers:
    """What some queries give now, to ask them again later."""

    def __init__(self, db, queries):
        self.answers = {query: Counter(db.rows(query)) for query in queries}

    def changed_in(self, db):
        """The queries whose answers differ, each with its error or a row that came or went."""
        changes = {}
        for query, old in self.answers.items():
            new = _answer(db, query)
            if new != old:
                changes[query] = (
                    new if isinstance(new, Exception) else str([*old - new][:1] + [*new - old][:1])[:600]
                )
        return changes


def stored_rows(db):
    """Every row and sequence. _pending holds nothing that should outlive its transaction."""
    query = """SELECT oid::regclass::text FROM pg_class
        WHERE relnamespace = 'bigi_s'::regnamespace AND relkind = %s AND relname <> '_pending'"""
    tables = [_select_present_columns(db, table) for table in db.column(query, "r")]
    sequences = [_select_has_not_gone_back(db, sequence) for sequence in db.column(query, "S")]
    return Answers(db, tables + sequences)


def shown_contents(db):
    """What a user sees: the exports and the views."""
    views = [_select_present_columns(db, view) for view in VIEWS]
    return Answers(db, ["SELECT name, bigi_s.export_file(id) FROM bigi_s.model", *views])


class Judge:
    """Made before an upgrade, and asked after it."""

    def __init__(self, db):
        self.rows = stored_rows(db)
        self.contents = shown_contents(db)
        self.api = api(db)

    def faults(self, db, new_definitions):
        """Each kind of fault that is found, with its instances."""
        upgraded = definitions(db)
        names = sorted(upgraded.keys() | new_definitions.keys())
        found = {
            "stored rows changed": self.rows.changed_in(db),
            "contents changed": self.contents.changed_in(db),
            "verify fails": _answer(db, "SELECT bigi_s.verify(id) FROM bigi_s.model"),
            "the API shrank": lost_from(self.api, api(db)),
            "unlike a new install": {
                name: (upgraded.get(name), new_definitions.get(name))
                for name in names
                if upgraded.get(name) != new_definitions.get(name)
            },
        }
        return {fault: instances for fault, instances in found.items() if instances}


class MadeUpPackage:
    """A copy of today's package, to add versions to."""

    def __init__(self, folder):
        self.folder = shutil.copytree(TARGET / "package", folder / "package")
        (self.control,) = self.folder.rglob("bigi_s.control")
        self.version = re.search("default_version = '(.*)'", self.control.read_text())[1]

    def script(self, *versions):
        """The path of a version's install script, or of the upgrade script between two."""
        return self.control.with_name(f"bigi_s--{'--'.join(versions)}.sql")

    def make_default(self, version):
        setting = f"default_version = '{version}'"
        self.control.write_text(re.sub("default_version = '.*'", setting, self.control.read_text()))
