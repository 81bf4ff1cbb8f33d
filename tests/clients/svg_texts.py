"""Prints the corners of the ink of each text in a plan, in Qt's sans-serif font. Runs in the system's Python."""

import json
import re
import sys
from xml.etree import ElementTree

from PyQt5.QtGui import QFont, QFontMetricsF, QGuiApplication, QPolygonF, QTransform

application = QGuiApplication([])
font = QFont("sans-serif")
font.setPixelSize(1000)
metrics = QFontMetricsF(font)
outlines = []
for text in ElementTree.parse(sys.argv[1]).iterfind("{*}text"):
    x, y, angle, scale = map(float, re.findall(r"[-\d.]+", text.get("transform")))
    scale *= float(text.get("font-size")) / font.pixelSize()
    ink = metrics.tightBoundingRect(text.text).translated(-metrics.horizontalAdvance(text.text) / 2, 0)
    outline = QTransform().translate(x, y).rotate(angle).scale(scale, scale).map(QPolygonF(ink))
    outlines.append([(corner.x(), corner.y()) for corner in outline])
print(json.dumps(outlines))
