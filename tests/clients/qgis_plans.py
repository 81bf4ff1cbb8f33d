"""An analyst's edits of the office's plans, with the calls that QGIS's own tools make. Runs on the system's Python.

It opens the project that it is given, and prints what the processing tools make of the rooms.
"""

import json
import sys

from qgis.analysis import QgsNativeAlgorithms
from qgis.core import (
    QgsApplication,
    QgsExpression,
    QgsExpressionContext,
    QgsExpressionContextUtils,
    QgsGeometry,
    QgsLineString,
    QgsPointXY,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProject,
    QgsRectangle,
    QgsVectorLayerUtils,
    edit,
)

application = QgsApplication([], False)
application.initQgis()
application.processingRegistry().addProvider(QgsNativeAlgorithms())
project = QgsProject.instance()
assert project.read(sys.argv[1])
names = json.loads(sys.argv[2])
rooms, doors, furniture, footprints = (
    project.mapLayersByName(name)[0] for name in ("Rooms", "Doors", "Furniture", "Footprints")
)


def process(algorithm, **parameters):
    context = QgsProcessingContext()
    feedback = QgsProcessingFeedback()
    tool = application.processingRegistry().createAlgorithmById(f"native:{algorithm}")
    results, succeeded = tool.run(parameters | {"OUTPUT": "memory:"}, context, feedback)
    assert succeeded, feedback.textLog()
    return [feature.geometry().area() for feature in context.getMapLayer(results["OUTPUT"]).getFeatures()]


def named(name):
    return list(rooms.getFeatures(f"name = '{name}'"))


def room(step):
    (only,) = named(names[step])
    return only


def add_copy(feature, geometry, **changes):
    values = dict(enumerate(feature.attributes()))
    values |= {rooms.fields().indexOf(name): value for name, value in changes.items()}
    assert rooms.addFeature(QgsVectorLayerUtils.createFeature(rooms, geometry, values))


def split(step):
    box = room(step).geometry().boundingBox()
    cut = box.xMinimum() + 0.4 * box.width()
    with edit(rooms):
        rooms.selectByIds([room(step).id()])
        line = [QgsPointXY(cut, box.yMinimum() - 1), QgsPointXY(cut, box.yMaximum() + 1)]
        assert rooms.splitFeatures(line) == 0
    rooms.removeSelection()


processed = {
    "rooms": [feature.geometry().area() for feature in rooms.getFeatures()],
    "dissolved": process("dissolve", INPUT=rooms, FIELD=["storey_id"]),
    "buffered": process("buffer", INPUT=rooms, DISTANCE=0.5),
    "joined": process(
        "joinattributesbylocation",
        INPUT=rooms,
        JOIN=footprints,
        JOIN_FIELDS=["name"],
        DISCARD_NONMATCHING=True,
    ),
}

with edit(rooms):
    corner = room("move").geometry().boundingBox().center()
    outline = QgsGeometry.fromRect(QgsRectangle(corner.x(), corner.y(), corner.x() + 1, corner.y() + 2))
    values = {"name": "drawn", "storey_id": room("move")["storey_id"]}
    values = {rooms.fields().indexOf(name): value for name, value in values.items()}
    rooms.addFeature(QgsVectorLayerUtils.createFeature(rooms, outline, values))

    rooms.translateFeature(room("move").id(), 0.25, 0)

    turned = room("rotate").geometry()
    turned.rotate(30, turned.centroid().asPoint())
    rooms.changeGeometry(room("rotate").id(), turned)

    vertex = room("vertex").geometry().vertexAt(1)
    rooms.moveVertex(vertex.x() + 0.3, vertex.y() + 0.2, room("vertex").id(), 1)

    reshaped = room("reshape").geometry()
    box = reshaped.boundingBox()
    west, east, middle = box.xMinimum(), box.xMinimum() + 1, box.center().y()
    niche = QgsLineString([west - 1, east, east, west - 1], [middle - 0.5] * 2 + [middle + 0.5] * 2)
    assert reshaped.reshapeGeometry(niche) == 0
    rooms.changeGeometry(room("reshape").id(), reshaped)

    pasted = room("paste").geometry()
    pasted.translate(100, 0)
    add_copy(room("paste"), pasted, name="pasted")

split("split")
split("merge")
with edit(rooms):
    first, second = named(names["merge"])
    add_copy(first, first.geometry().combine(second.geometry()))
    rooms.deleteFeatures([first.id(), second.id()])

with edit(rooms):
    context = QgsExpressionContext(QgsExpressionContextUtils.globalProjectLayerScopes(rooms))
    formula = QgsExpression("if(area($geometry) > 30, 'large', 'small')")
    for feature in rooms.getFeatures(f"name IN ('{names['move']}', 'pasted')"):
        context.setFeature(feature)
        rooms.changeAttributeValue(feature.id(), rooms.fields().indexOf("usage"), formula.evaluate(context))

with edit(doors):
    doors.translateFeature(next(doors.getFeatures(f"id = {names['door']}")).id(), 0.1, 0)
with edit(furniture):
    desk = next(furniture.getFeatures(f"id = {names['furniture']}"))
    turned = desk.geometry()
    turned.rotate(90, turned.centroid().asPoint())
    furniture.changeGeometry(desk.id(), turned)

print(json.dumps(processed))
