from contextlib import contextmanager
from itertools import pairwise
from pathlib import Path
from types import SimpleNamespace

import psycopg
import pytest

BOX = "ST_XMin(geom), ST_YMin(geom), ST_ZMin(geom), ST_XMax(geom), ST_YMax(geom), ST_ZMax(geom)"


class Database:
    def __init__(self, connection):
        self.connection = connection

    def run(self, query, *arguments):
        return self.connection.execute(query, arguments or None)

    def rows(self, query, *arguments):
        return self.run(query, *arguments).fetchall()

    def row(self, query, *arguments):
        (only,) = self.rows(query, *arguments)
        return only

    def value(self, query, *arguments):
        return self.row(query, *arguments)[0]

    def column(self, query, *arguments):
        return [row[0] for row in self.rows(query, *arguments)]

    def attempt(self, query, *arguments):
        """The query's value, or None if it is refused as unsupported or invalid."""
        try:
            with self.connection.transaction():
                return self.value(query, *arguments)
        except (psycopg.errors.FeatureNotSupported, psycopg.errors.InvalidParameterValue):
            return None

    def load(self, content, name="model", **options):
        if isinstance(content, Path):
            content = content.read_bytes()
        data = content.encode() if isinstance(content, str) else content
        named = "".join(f", {option} => %s" for option in options)
        return self.value(f"SELECT bigi_s.load(%b, %s{named})", data, name, *options.values())

    def export(self, model, file_format, lod=None, srid=None):
        lines = self.column("SELECT bigi_s.export(%s, %s, %s::int, %s::int)", model, file_format, lod, srid)
        return "".join(f"{line}\n" for line in lines)

    def file(self, model):
        return self.value("SELECT bigi_s.export_file(%s)", model)

    def find(self, name, model=None):
        return self.value("SELECT bigi_s.find_object(%s, %s::int)", name, model)

    def notices(self):
        """A list that the server's notices are added to from now on."""
        messages = []
        self.connection.add_notice_handler(lambda notice: messages.append(notice.message_primary))
        return messages

    def placement(self, model):
        return self.row("SELECT srid, georeference FROM bigi_s.model WHERE id = %s", model)

    def codes(self, model):
        return set(self.column("SELECT code FROM bigi_s.finding WHERE model_id = %s", model))

    def box(self, source, *arguments):
        """The 3D bounding box of the one `geom` in `source`."""
        return self.row(f"SELECT {BOX} FROM {source}", *arguments)

    def volume(self, source, *arguments):
        """The signed volume of the one closed `geom` in `source`, summed from PostGIS's own points."""
        query = f"SELECT path[1], path[2], ST_X(p), ST_Y(p), ST_Z(p) FROM (SELECT geom FROM {source}) s"
        rings = {}
        for face, ring, *point in self.rows(query + ", ST_DumpPoints(s.geom) AS d (path, p)", *arguments):
            rings.setdefault((face, ring), []).append(point)
        origin = rings[1, 1][0]
        total = 0
        for points in rings.values():
            a, *rest = (
                [value - start for value, start in zip(point, origin, strict=True)] for point in points
            )
            for b, c in pairwise(rest):
                total += sum(a[i] * (b[i - 2] * c[i - 1] - b[i - 1] * c[i - 2]) for i in range(3))
        return total / 6

    def stored_rows(self):
        tables = self.column(
            "SELECT tablename FROM pg_tables WHERE schemaname = 'bigi_s' AND tablename <> '_pending'"
        )
        return sum(self.value(f"SELECT count(*) FROM bigi_s.{table}") for table in tables)

    def thread_count(self):
        """The system still lists a thread for a moment after its work has ended."""
        for _ in range(500):
            if (count := self.value("SELECT count(*) FROM pg_ls_dir('/proc/self/task')")) == 1:
                break
            self.run("SELECT pg_sleep(0.01)")
        return count

    @contextmanager
    def refuses(self, sqlstate, match=None):
        """Expects an error, after which the transaction goes on. Yields its message, detail and hint."""
        report = SimpleNamespace()
        with pytest.raises(psycopg.Error, match=match) as caught, self.connection.transaction():
            yield report
        diagnostics = caught.value.diag
        assert diagnostics.sqlstate == sqlstate, caught.value
        report.message, report.hint = diagnostics.message_primary, diagnostics.message_hint
        report.detail = diagnostics.message_detail
