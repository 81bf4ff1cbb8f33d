"""What cjval finds in a file, and its content apart from how it is numbered."""

import json

from .corpus import ROOT
from .programs import run
from .verdicts import remembered

CJVAL = ROOT / "target" / "cjval" / "debug" / "check-cityjson"
DEPTHS = {"MultiSurface": 1, "CompositeSurface": 1, "Solid": 2, "MultiSolid": 3, "CompositeSolid": 3}
# cjval compiles the schema anew for each line.
LINES_TO_VALIDATE = 6


def complaints(text, folder):
    lines = text.splitlines()
    is_sequence = len(lines) > 1 and "CityJSONFeature" in lines[1]
    path = folder / ("model.city.jsonl" if is_sequence else "model.city.json")
    path.write_text("\n".join(lines[:LINES_TO_VALIDATE] if is_sequence else lines))
    return cjval(path)


@remembered(lambda: [CJVAL])
def cjval(path):
    return run(CJVAL, path).stdout.splitlines()


@remembered()
def differing_objects(one_text, other_text):
    one = objects(one_text)
    other = objects(other_text)
    return sorted(key for key in one.keys() | other.keys() if one.get(key) != other.get(key))


def documents(text):
    decoder, place, text = json.JSONDecoder(), 0, text.strip()
    while place < len(text):
        document, place = decoder.raw_decode(text, place)
        place += len(text[place : place + 9]) - len(text[place : place + 9].lstrip())
        yield document


def objects(text):
    """By id, with coordinates, surfaces, materials and textures in place of their numbers."""
    found, all_documents = {}, list(documents(text))
    transform = all_documents[0].get("transform", {"scale": [1] * 3, "translate": [0] * 3})
    for document in all_documents:
        vertices = [
            tuple(
                round(v * s + t, 6)
                for v, s, t in zip(vertex, transform["scale"], transform["translate"], strict=True)
            )
            for vertex in document["vertices"]
        ]
        for key, each in document["CityObjects"].items():
            shapes = [
                resolved(shape, vertices, document.get("appearance")) for shape in each.get("geometry", [])
            ]
            rest = {name: value for name, value in each.items() if value and name != "geographicalExtent"}
            found[key] = rest | {"geometry": sorted(shapes, key=lambda shape: shape[:2])}
    return found


def resolved(shape, vertices, appearance):
    def pick(values, path):
        for place in path:
            values = values and values[place]
        return values

    def surface(number):
        own = shape["semantics"]["surfaces"][number]
        parent = surface(own["parent"]) if "parent" in own else None
        return {key: value for key, value in own.items() if key not in ("parent", "children")}, parent

    def face(rings, path):
        number = pick(shape.get("semantics", {}).get("values"), path)
        looks = {}
        for theme, use in shape.get("material", {}).items():
            if (index := use.get("value", pick(use.get("values"), path))) is not None:
                looks["material", theme] = appearance["materials"][index]
        for theme, use in shape.get("texture", {}).items():
            if (lists := pick(use["values"], path))[0][0] is not None:
                places = [[appearance["vertices-texture"][index] for index in ring[1:]] for ring in lists]
                looks["texture", theme] = appearance["textures"][lists[0][0]], places
        return (
            [[vertices[index] for index in ring] for ring in rings],
            None if number is None else surface(number),
            looks,
        )

    def walk(items, path):
        if isinstance(items, int):
            return vertices[items]
        if len(path) == DEPTHS.get(shape["type"]):
            return face(items, path)
        return [walk(item, [*path, place]) for place, item in enumerate(items)]

    return str(shape["lod"]), shape["type"], walk(shape["boundaries"], [])
