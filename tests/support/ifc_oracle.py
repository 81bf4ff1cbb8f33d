"""What IfcOpenShell makes of a file."""

import io
import os
import re
import zipfile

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


def bounding_boxes(model, products=None):
    """Each meshed product's box in metres, by instance number, as xmin, ymin, zmin, xmax, ymax, zmax."""
    settings = ifcopenshell.geom.settings()
    contexts = {
        each.ContextOfItems
        for each in model.by_type("IfcShapeRepresentation")
        if each.RepresentationIdentifier == "Body"
    }
    if contexts and all(context.ContextType == "Plan" for context in contexts):
        # One exporter puts its bodies there, where IfcOpenShell does not look by itself.
        settings.set("context-ids", [context.id() for context in contexts])
    shapes = ifcopenshell.geom.iterator(settings, model, os.cpu_count(), include=products)
    boxes, meshes = {}, {}
    for shape in shapes:
        if shape.geometry.id not in meshes:
            meshes[shape.geometry.id] = np.frombuffer(shape.geometry.verts_buffer).reshape(-1, 3)
        matrix = np.array(shape.transformation.matrix).reshape(4, 4)
        points = meshes[shape.geometry.id] @ matrix[:3, :3] + matrix[3, :3]
        if len(shape.geometry.faces_buffer):
            boxes[shape.id] = np.concatenate([points.min(axis=0), points.max(axis=0)])
    return boxes
