"""Opens a project in a headless QGIS, draws its map, and prints its layers. Runs on the system's Python."""

import json
import sys
import time

import qgis._3d
from qgis.core import (
    QgsApplication,
    QgsExpressionContextUtils,
    QgsLayerTreeModel,
    QgsMapRendererSequentialJob,
    QgsMapSettings,
    QgsProject,
    QgsProviderRegistry,
    QgsRenderContext,
)
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QSize

application = QgsApplication([], False)
application.initQgis()
qgis._3d.Qgs3D.initialize()
project = QgsProject.instance()
assert project.read(sys.argv[1])
nodes = project.layerTreeRoot().findLayers()

settings = QgsMapSettings()
settings.setLayers([node.layer() for node in nodes if node.isVisible()])
settings.setDestinationCrs(project.crs())
# Large enough that the labels of neighbouring rooms do not collide, in any font.
settings.setOutputSize(QSize(2700, 2100))
settings.setExtent(project.viewSettings().defaultViewExtent())
job = QgsMapRendererSequentialJob(settings)
job.start()
job.waitForFinished()
image = job.renderedImage()
image.save(sys.argv[2])


def lowest_in_3d(layer):
    """The height at which a 3D view shows the layer's lowest point. None if it does not show it."""
    if layer.renderer3D() is None:
        return None
    symbol = sip.cast(layer.renderer3D(), qgis._3d.QgsVectorLayer3DRenderer).symbol()
    offset = symbol.dataDefinedProperties().property(symbol.PropertyHeight)
    context = layer.createExpressionContext()
    heights = []
    for feature in layer.getFeatures():
        context.setFeature(feature)
        lift, is_valid = offset.valueAsDouble(context)
        assert is_valid
        heights += [vertex.z() + lift for vertex in feature.geometry().vertices()]
    return min(heights)


def redrawn_on_notify():
    """The ids of the layers that ask to be drawn again after what a commit sends."""
    ids = set()
    for node in nodes:
        node.layer().repaintRequested.connect(lambda *_, node=node: ids.add(node.layerId()))
    postgres = QgsProviderRegistry.instance().providerMetadata("postgres")
    postgres.createConnection(nodes[0].layer().source(), {}).executeSql("NOTIFY qgis")
    deadline = time.monotonic() + 20
    while len(ids) < len(nodes) and time.monotonic() < deadline:
        application.processEvents()
    return ids


def describe(layer):
    names = layer.fields().names()
    first = next(layer.getFeatures())
    return {
        "valid": layer.isValid(),
        "crs": layer.crs().authid(),
        "features": sum(1 for _ in layer.getFeatures()),
        "first": {name: first[name] for name in names if isinstance(first[name], float)},
        "lowest_in_3d": lowest_in_3d(layer),
        "is_read_only": layer.readOnly(),
        "read_only_fields": [
            name for place, name in enumerate(names) if layer.editFormConfig().readOnly(place)
        ],
        "follows_edits": layer.id() in redrawn,
        "listens": layer.isRefreshOnNotifyEnabled(),
        "is_temporal": layer.temporalProperties().isActive(),
    }


def count_drawn(layer):
    context = QgsRenderContext()
    context.expressionContext().appendScope(QgsExpressionContextUtils.layerScope(layer))
    renderer = layer.renderer().clone()
    renderer.startRender(context, layer.fields())
    count = 0
    for feature in layer.getFeatures():
        context.expressionContext().setFeature(feature)
        count += renderer.willRenderFeature(feature, context)
    renderer.stopRender(context)
    return count


def drawn_in(theme):
    tree = project.layerTreeRoot()
    project.mapThemeCollection().applyTheme(theme, tree, QgsLayerTreeModel(tree))
    return {node.name(): count_drawn(node.layer()) for node in nodes if node.isVisible()}


columns, rows = range(0, image.width(), 30), range(0, image.height(), 30)
colours = sorted({image.pixelColor(x, y).name() for x in columns for y in rows})
results = job.takeLabelingResults()
labels = [label.labelText for label in results.labelsWithinRect(settings.extent())]
redrawn = redrawn_on_notify()
layers = {node.name(): describe(node.layer()) for node in nodes}
themes = {theme: drawn_in(theme) for theme in project.mapThemeCollection().mapThemes()}
print(
    json.dumps(
        {
            "layers": layers,
            "themes": themes,
            "colours": colours,
            "labels": labels,
            "crs": project.crs().authid(),
        }
    )
)
