"""Files as a designer's tool would send them again: edited or renumbered by IfcOpenShell."""

import random
import re

import ifcopenshell
import ifcopenshell.util.element as elements
import ifcopenshell.util.placement as placements
from ifcopenshell import api

REFERENCE = re.compile(r"('[^']*')|#(\d+)")


def opened(text):
    return ifcopenshell.file.from_string(text)


def renumbered(text, seed=1):
    """The same instances under shuffled numbers, in their order, and with a new date in each owner history."""
    file = opened(text)
    for owner in file.by_type("IfcOwnerHistory"):
        owner.CreationDate += 1000
    head, rest = file.to_string().split("DATA;\n", 1)
    data, tail = rest.rsplit("ENDSEC;", 1)
    old = [instance.id() for instance in file]
    numbers = dict(zip(old, random.Random(seed).sample(range(1, len(old) + 1), len(old)), strict=True))
    lines = REFERENCE.sub(lambda found: found[1] or f"#{numbers[int(found[2])]}", data).splitlines()
    lines.sort(key=lambda line: int(line[1 : line.index("=")]))
    return f"{head}DATA;\n" + "\n".join(lines) + f"\nENDSEC;{tail}"


def run(file, action, **arguments):
    # IFC2X3 needs somebody to own each change.
    settings = api.owner.settings
    settings.get_user = lambda own: next(iter(own.by_type("IfcPersonAndOrganization")), None)
    settings.get_application = lambda own: next(iter(own.by_type("IfcApplication")), None)
    return api.run(action, file, **arguments)


def set_property(file, product, set_name, name, value):
    """Gives the product a set of its own with that value, beside the others that it had."""
    known = elements.get_pset(product, set_name, should_inherit=False)
    if known:
        shared = file.by_id(known["id"])
        own = shared
        if len(elements.get_elements_by_pset(shared)) > 1:
            (own,) = run(file, "pset.unshare_pset", products=[product], pset=shared)
    else:
        own = run(file, "pset.add_pset", product=product, name=set_name)
    others = [each for each in own.HasProperties or () if each.Name != name]
    own.HasProperties = [*others, file.createIfcPropertySingleValue(name, None, file.createIfcLabel(value))]


def move(file, product, metres):
    matrix = placements.get_local_placement(product.ObjectPlacement)
    scale = ifcopenshell.util.unit.calculate_unit_scale(file)
    matrix[:3, 3] = matrix[:3, 3] * scale + [metres, 0, 0]
    run(
        file, "geometry.edit_object_placement", product=product, matrix=matrix, should_transform_children=True
    )


def extrusion_of(product):
    shapes = product.Representation.Representations if product.Representation else ()
    items = [item for shape in shapes if shape.RepresentationIdentifier == "Body" for item in shape.Items]
    return next((item for item in items if item.is_a("IfcExtrudedAreaSolid")), None)


def edited(text, seed, count):
    """The file with `count` edits of each kind, each of another element."""
    file = opened(text)
    chance = random.Random(seed)
    plain = [
        element
        for element in file.by_type("IfcElement")
        if element.Representation and not element.is_a("IfcFeatureElement") and not element.IsDecomposedBy
    ]
    chance.shuffle(plain)
    extruded = [element for element in plain if extrusion_of(element)][:count]
    others = iter([element for element in plain if element not in extruded and not element.FillsVoids])
    for element in extruded:
        extrusion_of(element).Depth *= 1.1
    edits = [
        lambda element: setattr(element, "Name", f"Renamed {element.GlobalId}"),
        lambda element: set_property(file, element, "Review", "State", "checked"),
        lambda element: move(file, element, 0.25),
        lambda element: run(file, "root.copy_class", product=element),
        lambda element: run(file, "root.remove_product", product=element),
    ]
    for edit in edits * count:
        if element := next(others, None):
            edit(element)
    return file.to_string()
