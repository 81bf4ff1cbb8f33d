"""Times IfcOpenShell, without its start-up. Runs in the peers' own environment."""

import importlib
import sys
import time

ifcopenshell, ifcpatch = (importlib.import_module(name) for name in ("ifcopenshell", "ifcpatch"))
importlib.import_module("ifcpatch.recipes.Ifc2Sql")

job, source, target = sys.argv[1:]
started = time.perf_counter()
model = ifcopenshell.open(source)
if job == "write":
    model.write(target)
else:
    ifcpatch.execute({"file": model, "recipe": "Ifc2Sql", "arguments": ["SQLite", "", "", "", target]})
print(time.perf_counter() - started)
