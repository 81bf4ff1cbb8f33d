"""Prints the seconds that QGIS takes to open a project and to close it, and its number of layers.

Runs on the system's Python.
"""

import sys
import time

from qgis.core import QgsApplication, QgsProject  # type: ignore[import-not-found]

application = QgsApplication([], False)
application.initQgis()
project = QgsProject.instance()
started = time.perf_counter()
if not project.read(sys.argv[1]) or not all(layer.isValid() for layer in project.mapLayers().values()):
    sys.exit("the project does not open")
opened = time.perf_counter()
layers = project.count()
project.clear()
print(opened - started, time.perf_counter() - opened, layers)
