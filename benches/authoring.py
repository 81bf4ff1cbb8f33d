"""Writing the duplex through the ifc schema: one JDBC call an instance, and one INSERT for all."""

import base64
import graphlib
import re
import socket
from pathlib import Path
from urllib.parse import urlsplit

import harness
from harness import CORPUS, ROOT, Database, Server, report, run, seconds
from tiling import REFERENCE

DUPLEX = CORPUS / "ifc" / "arch_duplex_2x3.ifc"
JDBC_DRIVER = "/usr/share/java/postgresql.jar"
COPY = (
    "INSERT INTO ifc.instance SELECT %s, step_id, ifc_class, attributes FROM ifc.instance WHERE model_id = %s"
)
DIFFERENCES = """SELECT count(*) FROM (SELECT * FROM ifc.instance WHERE model_id = %s) written
    FULL JOIN (SELECT * FROM ifc.instance WHERE model_id = %s) loaded USING (step_id)
    WHERE (written.ifc_class, written.attributes) IS DISTINCT FROM (loaded.ifc_class, loaded.attributes)"""

# A statement and its parameters.
Call = tuple[str, list[str]]


def records() -> dict[int, str]:
    """The text of each instance, after all that it refers to."""
    found = re.findall(r"^#(\d+)= *(.*);$", DUPLEX.read_text(encoding="latin-1"), re.MULTILINE)
    texts = {int(number): text for number, text in found}
    needs = {
        number: [int(each) for each in REFERENCE.findall(text) if each] for number, text in texts.items()
    }
    return {number: texts[number] for number in graphlib.TopologicalSorter(needs).static_order()}


def insert_calls(db: Database, source: int, target: int) -> dict[int, Call]:
    """For each instance of the source, the call of its class's insert function."""
    calls = {}
    query = "SELECT ifc_class, array_agg(DISTINCT key) FROM ifc.instance, jsonb_object_keys(attributes) key WHERE model_id = %s GROUP BY 1"
    for ifc_class, names in db.run(query, source).fetchall():
        view = ifc_class[3:].lower()
        columns = ", ".join(f'"{name}"::text' for name in names)
        rows = f'SELECT step_id, {columns} FROM ifc."{view}" WHERE model_id = %s AND ifc_class = %s'
        for step_id, *values in db.run(rows, source, ifc_class).fetchall():
            given = {name: value for name, value in zip(names, values, strict=True) if value is not None}
            parameters = "".join(f', "{name}" => ?' for name in given)
            statement = f"SELECT ifc.insert{view}({target}, step_id => ?{parameters})"
            calls[step_id] = (statement, [str(step_id), *given.values()])
    return calls


def over_jdbc(db: Database, calls: list[Call], folder: Path) -> float:
    script = folder / "calls.tsv"
    lines = [
        [statement, *(base64.b64encode(each.encode()).decode() for each in values)]
        for statement, values in calls
    ]
    script.write_text("".join("\t".join(line) + "\n" for line in lines))
    url = urlsplit(db.url)
    address = (
        f"jdbc:postgresql://{url.hostname}:{url.port}{url.path}?user={url.username}&password={url.password}"
    )
    return float(run("java", "--class-path", JDBC_DRIVER, ROOT / "benches" / "Author.java", address, script))


def empty_model(db: Database, name: str) -> int:
    return int(db.value("SELECT bigi_s.create_model(%s, 'IFC2X3')", name))


def require_equal(db: Database, written: int, source: int) -> None:
    """The export is loaded again, and compared with the source instance by instance."""
    exported = db.value("SELECT bigi_s.export_file(%s)", written)
    again = db.value("SELECT bigi_s.load(%b, %s)", exported, f"export of {written}")
    if db.value(DIFFERENCES, again, source) or db.run("SELECT bigi_s.verify(%s)", written).fetchall():
        raise RuntimeError("the written model differs from its source")


def measure(server: Server) -> None:
    # JDBC cannot use a socket file, so this needs a server with a port on 127.0.0.1.
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    with harness.server(options=["--port", str(port)]) as with_port:
        db = Database(with_port.url)
        source, texts = db.load(DUPLEX), records()
        db.run(
            "CREATE TABLE plain (model_id int, step_id bigint, content text, PRIMARY KEY (model_id, step_id))"
        )
        plain_calls = [
            ("INSERT INTO plain VALUES (1, ?, ?)", [str(number), text]) for number, text in texts.items()
        ]
        plain = over_jdbc(db, plain_calls, server.folder)
        written = empty_model(db, "written")
        calls = insert_calls(db, source, written)
        ours = over_jdbc(db, [calls[number] for number in texts], server.folder)
        require_equal(db, written, source)
        measured = f"{ours:.1f} s; as many plain INSERTs {plain:.1f} s"
        report(f"Write {len(texts):,} instances, one JDBC call each", measured, ours / plain, at_most=10)

        copies = [empty_model(db, f"copy {number}") for number in range(3)]
        unwritten, names = list(copies), ["a", "b", "c"]
        load = seconds(lambda: db.load(DUPLEX, names.pop()), runs=3)
        ours = seconds(lambda: db.run(COPY, unwritten.pop(), source), runs=3)
        require_equal(db, copies[0], source)
        report(
            "The same by one INSERT on `ifc.instance`",
            f"{ours:.2f} s; a load {load:.2f} s",
            ours / load,
            at_most=3,
        )
        db.connection.close()
