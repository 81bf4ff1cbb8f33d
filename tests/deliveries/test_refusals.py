"""Deliveries that reach outside themselves, or hold too much, under a cap on memory and time."""

import gzip
import io
import struct
import zipfile

import pytest

from support.deliveries import house, in_folder, packed, png, street
from support.gml_text import city
from support.programs import Bigi

TILE = city(house("a", 0))
MEGABYTE = 1 << 20


def with_link():
    link = zipfile.ZipInfo("tex/a.png")
    link.external_attr = 0o120777 << 16
    return packed({"a.gml": TILE, link: "/etc/passwd"})


def with_zeros(count, megabytes, name="{}.png"):
    buffer = io.BytesIO(packed({"a.gml": TILE}))
    with zipfile.ZipFile(buffer, "a", zipfile.ZIP_DEFLATED) as archive:
        for number in range(count):
            archive.writestr(name.format(number), bytes(megabytes * MEGABYTE))
    return buffer.getvalue()


def understated():
    """Its directory says that the image has 9 bytes."""
    size = struct.pack("<I", 200 * MEGABYTE)
    return with_zeros(1, 200).replace(size, struct.pack("<I", 9))


def with_gzipped_padding():
    """Each tile alone unpacks to less than is always allowed."""
    padding = gzip.compress(b"<!---->" + b" " * MEGABYTE) * 100
    start, end = TILE.encode().split(b"<cityObjectMember>")
    tile = gzip.compress(start) + padding + gzip.compress(b"<cityObjectMember>" + end)
    return packed({f"{number}.gml.gz": tile for number in range(30)})


HOSTILE = {
    "parent": (lambda: packed({"a.gml": TILE, "../b.png": png()}), "22P02", "leads out"),
    "backslashes": (lambda: packed({"x\\..\\..\\a.gml": TILE}), "22P02", "leads out"),
    "absolute": (lambda: packed({"a.gml": TILE, "/etc/cron.d/b": "x"}), "22P02", "leads out"),
    "drive": (lambda: packed({"C:/a.gml": TILE}), "22P02", "leads out"),
    "twice": (lambda: packed({"a.gml": TILE, "./a.gml": TILE}), "22P02", "two entries"),
    "link": (with_link, "0A000", "is a link"),
    "pixels": (lambda: packed({"a.gml": TILE, "a.png": png(side=60_000)}), "54000", "60000 by 60000"),
    "image": (lambda: with_zeros(1, 200), "54000", "more than 128 MB"),
    "understated": (understated, "54000", "more than 128 MB"),
    "many": (lambda: with_zeros(6, 50), "54000", "times its size"),
    "gzipped": (with_gzipped_padding, "54000", "times its size"),
    "damaged tile": (lambda: packed({"a.gml": TILE, "b.gml": TILE[:-40]}), "22P02", "b.gml: "),
}


@pytest.mark.parametrize("kind", HOSTILE)
def test_a_hostile_delivery_is_refused_and_nothing_is_stored(db, kind):
    make, sqlstate, words = HOSTILE[kind]
    content, before = make(), db.stored_rows()
    db.run("SET LOCAL bigi_s.max_memory = '600MB'; SET LOCAL statement_timeout = '20s'")
    with db.refuses(sqlstate, words) as error:
        db.load(content)
    assert error.hint and db.stored_rows() == before


def test_a_tile_cannot_be_given_a_path_outside(db):
    model = db.load(TILE)
    with db.refuses("22P02", "leads out"):
        db.run("SELECT bigi_s.load_tile(%s, %b, '../a.gml')", model, TILE.encode())


@pytest.mark.parametrize("target", ["outside", "outside/secret.png", "street"])
def test_a_folder_with_a_link_to_outside_or_to_itself_is_refused(url, committed, tmp_path, target):
    in_folder(tmp_path / "outside", {"secret.png": png()})
    folder = in_folder(tmp_path / "street", street())
    (folder / "west" / "link").symlink_to(tmp_path / target)
    result = Bigi(DATABASE_URL=url)("load", folder, check=False)
    assert result.returncode == 1 and "west/link" in result.stderr
    assert committed.value("SELECT count(*) FROM bigi_s.model") == 0
