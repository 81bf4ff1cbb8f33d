"""What IfcOpenShell makes of a file."""

import io
import os
import re
import struct
import zipfile
from typing import NamedTuple

import ifcopenshell
import ifcopenshell.geom
import numpy as np


def parse(data):
    if data.startswith(b"PK"):
        archive = zipfile.ZipFile(io.BytesIO(data))
        data = archive.read(next(name for name in archive.namelist() if name.lower().endswith(".ifc")))
    # IfcOpenShell refuses the labels of withdrawn and draft versions.
    data = re.sub(rb"'(IFC4X3_ADD1|IFC4X2|IFC4X3_RC\d)'", b"'IFC4X3_ADD2'", data, count=1)
    return ifcopenshell.file.from_string(escape_raw_text(data))


def escape_raw_text(data):
    """IfcOpenShell drops bytes outside ASCII, which STEP does not allow but exporters write."""
    try:
        text = data.decode("utf-8-sig")
    except UnicodeDecodeError:
        text = data.decode("cp1252")
    return re.sub(
        r"[^\x00-\x7f]+", lambda run: f"\\X2\\{run[0].encode('utf-16-be').hex().upper()}\\X0\\", text
    )


def plain(value):
    if isinstance(value, ifcopenshell.entity_instance):
        return f"#{value.id()}" if value.id() else (value.is_a(), plain(value.wrappedValue))
    return [plain(item) for item in value] if isinstance(value, tuple) else value


def instances(model):
    return {each.id(): (each.is_a(), [plain(value) for value in each]) for each in model}


def triangles(model, products=None, reorient=False):
    """Each meshed product's instance number, and the corners of its triangles in metres."""
    settings = ifcopenshell.geom.settings()
    settings.set("reorient-shells", reorient)
    contexts = {
        each.ContextOfItems
        for each in model.by_type("IfcShapeRepresentation")
        if each.RepresentationIdentifier == "Body"
    }
    if contexts and all(context.ContextType == "Plan" for context in contexts):
        # One exporter puts its bodies there, where IfcOpenShell does not look by itself.
        settings.set("context-ids", [context.id() for context in contexts])
    shapes = ifcopenshell.geom.iterator(settings, model, os.cpu_count(), include=products)
    for shape in shapes:
        points = np.frombuffer(shape.geometry.verts_buffer).reshape(-1, 3)
        corners = np.frombuffer(shape.geometry.faces_buffer, dtype=np.int32).reshape(-1, 3)
        matrix = np.array(shape.transformation.matrix).reshape(4, 4)
        # It also meshes the space that a window needs to open.
        if len(corners) and shape.context != "Clearance":
            yield shape.id, (points @ matrix[:3, :3] + matrix[3, :3])[corners]


class Measures(NamedTuple):
    box: np.ndarray
    """xmin, ymin, zmin, xmax, ymax, zmax."""
    volume: float | None
    """None if the body is not closed."""


def measures(corners):
    """The areas of a closed surface cancel out, and it gives the same volume along each axis."""
    low, high = corners.min(axis=(0, 1)), corners.max(axis=(0, 1))
    a, b, c = (corners - (low + high) / 2).transpose(1, 0, 2)
    areas = np.cross(b - a, c - a) / 2
    moments = ((a + b + c) / 3).T @ areas
    volume = np.trace(moments) / 3
    slack = 1e-4 * np.linalg.norm(areas, axis=1).sum()
    is_closed = (
        np.linalg.norm(areas.sum(axis=0)) < slack
        and np.linalg.norm(moments - volume * np.eye(3)) < slack * np.linalg.norm(high - low)
        and abs(volume) > slack / 100
    )
    return Measures(np.concatenate([low, high]), abs(volume) if is_closed else None)


def measures_of_wkb(wkb):
    """Of a MultiPolygon Z, whose holes must run against their outer rings."""
    rings, at = [], 9
    while at < len(wkb):
        (ring_count,) = struct.unpack_from("<I", wkb, at + 5)
        at += 9
        for _ in range(ring_count):
            (count,) = struct.unpack_from("<I", wkb, at)
            rings.append(wkb[at + 4 : at + 4 + 24 * count])
            at += 4 + 24 * count
    points = np.frombuffer(b"".join(rings)).reshape(-1, 3)
    counts = np.array([len(ring) // 24 for ring in rings])
    firsts = np.repeat(counts.cumsum() - counts, counts)
    inner = np.flatnonzero(firsts[1:] == firsts[:-1])
    return measures(points[np.stack([firsts[inner], inner, inner + 1], axis=1)])


def bounding_boxes(model, products=None):
    return {key: measures(corners).box for key, corners in triangles(model, products)}
