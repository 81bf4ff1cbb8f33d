"""Prints what QGIS shows for each value of a layer's field. Runs on the system's Python."""

import json
import sys

from qgis.core import QgsApplication, QgsProject

application = QgsApplication([], False)
application.initQgis()
path, title, field = sys.argv[1:]
project = QgsProject.instance()
assert project.read(path)
(layer,) = project.mapLayersByName(title)
index = layer.fields().indexOf(field)
setup = layer.editorWidgetSetup(index)
formatter = QgsApplication.fieldFormatterRegistry().fieldFormatter(setup.type())
values = [value for value in layer.uniqueValues(index) if value]
print(json.dumps({it: formatter.representValue(layer, index, setup.config(), None, it) for it in values}))
