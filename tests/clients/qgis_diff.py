"""Prints the colour in which QGIS draws each action of a diff's layer. Runs on the system's Python."""

import json
import sys

from qgis.core import QgsApplication, QgsRenderContext, QgsVectorLayer

application = QgsApplication([], False)
application.initQgis()
layer = QgsVectorLayer(sys.argv[1], "diff", "ogr")
assert layer.isValid()
renderer = layer.renderer()
context = QgsRenderContext()
renderer.startRender(context, layer.fields())
colours = {
    each["action"]: renderer.symbolForFeature(each, context).color().name() for each in layer.getFeatures()
}
renderer.stopRender(context)
print(json.dumps(colours))
