"""Small deliveries of tiles, and archives as dictionaries."""

import io
import struct
import zipfile
import zlib

from .gml_text import EAST, NORTH, building, city, multi_surface, square

APPEARANCE = 'xmlns:app="http://www.opengis.net/citygml/appearance/2.0"'
USAGES = """<gml:Dictionary xmlns:gml="http://www.opengis.net/gml" gml:id="u"><gml:dictionaryEntry>
<gml:Definition gml:id="a"><gml:description>Wohnhaus für zwei</gml:description><gml:name>411</gml:name></gml:Definition>
</gml:dictionaryEntry></gml:Dictionary>"""


def packed(files):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for path, content in files.items():
            archive.writestr(path, content)
    return buffer.getvalue()


def unpacked(content):
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        return {name: archive.read(name) for name in archive.namelist() if not name.endswith("/")}


def in_folder(folder, files):
    for path, content in files.items():
        (folder / path).parent.mkdir(parents=True, exist_ok=True)
        (folder / path).write_bytes(content.encode() if isinstance(content, str) else content)
    return folder


def delivered(db, model):
    """The files of the model's ZIP export."""
    return unpacked(b"".join(db.column("SELECT bigi_s.export_delivery(%s)", model)))


def exported(db, ids, file_format, lod_name=None, srid=None):
    query = "SELECT bigi_s.export_objects(%s::bigint[], %s, %s, %s::int)"
    return "".join(f"{line}\n" for line in db.column(query, list(ids), file_format, lod_name, srid))


def png(colour=(255, 0, 0), side=1):
    """One pixel, whatever side its header states."""

    def chunk(kind, data):
        return struct.pack(">I", len(data)) + kind + data + struct.pack(">I", zlib.crc32(kind + data))

    header = chunk(b"IHDR", struct.pack(">IIBBBBB", side, side, 8, 2, 0, 0, 0))
    pixels = chunk(b"IDAT", zlib.compress(bytes([0, *colour])))
    return b"\x89PNG\r\n\x1a\n" + header + pixels + chunk(b"IEND", b"")


def house(gml_id, place, name=None, face=None, more=""):
    """A square of 10 m at the place'th plot of a street. Its polygon and its ring have ids."""
    face = face or f"{gml_id}_face"
    polygon = square(EAST + 20 * place, NORTH, attributes=f'gml:id="{face}"')
    polygon = polygon.replace("<gml:LinearRing>", f'<gml:LinearRing gml:id="{face}_ring">')
    label = f"<gml:name>{name}</gml:name>" if name else ""
    return building(label, more, multi_surface(polygon), gml_id=gml_id)


def textured(tile, images):
    """The tile with an appearanceMember. `images` has one for each polygon's id."""
    textures = "".join(
        f"""<app:surfaceDataMember><app:ParameterizedTexture><app:imageURI>{image}</app:imageURI>
        <app:target uri="#{face}"><app:TexCoordList><app:textureCoordinates ring="#{face}_ring">0 0 1 0 1 1 0 1 0 0</app:textureCoordinates>
        </app:TexCoordList></app:target></app:ParameterizedTexture></app:surfaceDataMember>"""
        for face, image in images.items()
    )
    member = f"<app:appearanceMember {APPEARANCE}><app:Appearance><app:theme>photo</app:theme>{textures}</app:Appearance></app:appearanceMember>"
    return tile.replace("</CityModel>", member + "</CityModel>")


def street():
    """Two tiles in folders of their own, which both have the house `shared`, and an image each under one name."""
    usage = '<bldg:usage codeSpace="../lists/usage.xml">411</bldg:usage>'
    west = city(house("a", 0, more=usage), house("b", 1), house("shared", 2))
    east = city(house("shared", 2), house("c", 3), house("d", 4))
    return {
        "west/tile.gml": textured(west, {"a_face": "tex/1.png", "b_face": "tex/2.png"}),
        "west/tex/1.png": png((255, 0, 0)),
        "west/tex/2.png": png((0, 255, 0)),
        "zone east/tile.gml": textured(east, {"c_face": "tex/1.png", "d_face": "tex/2.png"}),
        "zone east/tex/1.png": png((0, 0, 255)),
        "zone east/tex/2.png": png((0, 255, 0)),
        "lists/usage.xml": USAGES.encode(),
    }
