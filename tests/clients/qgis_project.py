"""Opens a project in a headless QGIS, draws its map, and prints its layers. Runs on the system's Python."""

import json
import sys

import qgis._3d
from qgis.core import QgsApplication, QgsMapRendererSequentialJob, QgsMapSettings, QgsProject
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


def describe(layer):
    return {
        "valid": layer.isValid(),
        "crs": layer.crs().authid(),
        "features": sum(1 for _ in layer.getFeatures()),
        "is_3d": layer.renderer3D() is not None
        and sip.cast(layer.renderer3D(), qgis._3d.QgsVectorLayer3DRenderer).symbol() is not None,
        "follows_edits": layer.isRefreshOnNotifyEnabled(),
        "is_temporal": layer.temporalProperties().isActive(),
    }


columns, rows = range(0, image.width(), 30), range(0, image.height(), 30)
colours = sorted({image.pixelColor(x, y).name() for x in columns for y in rows})
results = job.takeLabelingResults()
labels = [label.labelText for label in results.labelsWithinRect(settings.extent())]
layers = {node.name(): describe(node.layer()) for node in nodes}
print(json.dumps({"layers": layers, "colours": colours, "labels": labels, "crs": project.crs().authid()}))
