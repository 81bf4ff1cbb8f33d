"""Prints what QGIS's temporal controller shows of bigi_s.timeline at some times. Runs on the system's Python."""

import json
import sys

from qgis.core import (
    QgsApplication,
    QgsDataSourceUri,
    QgsDateTimeRange,
    QgsVectorLayer,
    QgsVectorLayerTemporalContext,
    QgsVectorLayerTemporalProperties,
)
from qgis.PyQt.QtCore import QDateTime, Qt

application = QgsApplication([], False)
application.initQgis()
uri = QgsDataSourceUri()
uri.setConnection(*sys.argv[1:5], "")
uri.setDataSource("bigi_s", "timeline", "geom", "", "id")
layer = QgsVectorLayer(uri.uri(), "timeline", "postgres")
assert layer.isValid()
timing = layer.temporalProperties()
timing.setMode(QgsVectorLayerTemporalProperties.ModeFeatureDateTimeStartAndEndFromFields)
timing.setStartField("start_time")
timing.setEndField("end_time")
timing.setIsActive(True)
context = QgsVectorLayerTemporalContext()
context.setLayer(layer)


def shown(text):
    moment = QDateTime.fromString(text, Qt.ISODate)
    condition = timing.createFilterString(context, QgsDateTimeRange(moment, moment.addSecs(60)))
    return sorted([feature["name"], feature["state"]] for feature in layer.getFeatures(condition))


print(json.dumps([shown(text) for text in sys.argv[5:]]))
