"""Edits the sample house in a headless QGIS, and prints the layers that it offers. Runs on the system's Python."""

import json
import sys

from qgis.core import (
    QgsApplication,
    QgsDataSourceUri,
    QgsGeometry,
    QgsProviderRegistry,
    QgsVectorLayer,
    QgsVectorLayerUtils,
    QgsWkbTypes,
    edit,
)

application = QgsApplication([], False)
application.initQgis()
uri = QgsDataSourceUri()
uri.setConnection(*sys.argv[1:5], "")
connection = QgsProviderRegistry.instance().providerMetadata("postgres").createConnection(uri.uri(), {})
layers = {
    f"{table.schema()}.{table.tableName()}": [kind.crs.authid() for kind in table.geometryColumnTypes()]
    for schema in ("citygml", "ifc")
    for table in connection.tables(schema, connection.Vector)
}


def open_layer(view):
    uri.setDataSource("citygml", view, "geom", "", "id")
    uri.setSrid("25832")
    uri.setWkbType(QgsWkbTypes.MultiPolygonZ)
    layer = QgsVectorLayer(uri.uri(), view, "postgres")
    assert layer.isValid()
    return layer, {feature["name"]: feature.id() for feature in layer.getFeatures()}


rooms, ids = open_layer("room")
with edit(rooms):
    rooms.changeAttributeValue(ids["Kitchen"], rooms.fields().indexOf("usage"), "cooking")
    rooms.changeAttributeValue(ids["Kitchen"], rooms.fields().indexOf("name"), "Küche")
    outline = "MultiPolygonZ (((456021 5429001 0, 456024 5429001 0, 456024 5429003 0, 456021 5429003 0, 456021 5429001 0)))"
    rooms.addFeature(
        QgsVectorLayerUtils.createFeature(
            rooms, QgsGeometry.fromWkt(outline), {rooms.fields().indexOf("name"): "Study"}
        )
    )
    rooms.deleteFeature(ids["Living room"])

buildings, ids = open_layer("building")
with edit(buildings):
    buildings.translateFeature(ids["Sample house"], 2, -30)
    buildings.translateFeature(ids["Neighbour 1"], -5, 0)

print(json.dumps(layers))
