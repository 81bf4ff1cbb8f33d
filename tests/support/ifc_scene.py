"""IFC4 buildings made of prisms, in metres."""

import math

from .ifc_text import box_model, conversion, guid

# What follows the representation of a product, by class.
TAILS = {"IFCSPACE": "$,.ELEMENT.,$,$", "IFCDOOR": "$,$,$,$,$,$", "IFCWINDOW": "$,$,$,$,$,$"}


def reals(*numbers):
    return ",".join(f"{float(number):.9f}" for number in numbers)


class Scene:
    """A site #20 on the map. New products go into `container`."""

    def __init__(self, georeference=None, turn=0):
        self.lines, self.last = [conversion() if georeference is None else georeference], 1000
        self.container = self.building = 20
        self.turn = math.radians(turn)

    def add(self, record):
        self.last += 1
        self.lines.append(f"#{self.last}={record};")
        return self.last

    def rooted(self, keyword, rest):
        return self.add(f"{keyword}('{guid(self.last + 1)}',$,{rest})")

    def placement(self, z=0):
        origin = self.add(f"IFCCARTESIANPOINT(({reals(0, 0, z)}))")
        axis = self.add(f"IFCDIRECTION(({reals(math.cos(self.turn), math.sin(self.turn), 0)}))")
        return self.add(f"IFCLOCALPLACEMENT($,#{self.add(f'IFCAXIS2PLACEMENT3D(#{origin},#33,#{axis})')})")

    def spatial(self, keyword, name, parent, rest, z=0):
        self.container = self.rooted(keyword, f"'{name}',$,$,#{self.placement(z)},$,$,{rest}")
        self.rooted("IFCRELAGGREGATES", f"$,$,#{parent},(#{self.container})")
        return self.container

    def new_building(self, name="House", parent=20, address="$"):
        self.building = self.spatial("IFCBUILDING", name, parent, f".ELEMENT.,$,$,{address}")
        return self.building

    def storey(self, z, name="Storey"):
        return self.spatial("IFCBUILDINGSTOREY", name, self.building, f".ELEMENT.,{reals(z)}", z)

    def prism(self, outline, start, end, along="z"):
        """`outline` is in x and y, or for a prism along x, in y and z."""
        points = [self.add(f"IFCCARTESIANPOINT(({reals(*point)}))") for point in outline]
        ring = self.add(f"IFCPOLYLINE(({','.join(f'#{point}' for point in [*points, points[0]])}))")
        profile = self.add(f"IFCARBITRARYCLOSEDPROFILEDEF(.AREA.,$,#{ring})")
        origin = self.add(
            f"IFCCARTESIANPOINT(({reals(0, 0, start) if along == 'z' else reals(start, 0, 0)}))"
        )
        axes = (
            "$,$"
            if along == "z"
            else f"#{self.add('IFCDIRECTION((1.,0.,0.))')},#{self.add('IFCDIRECTION((0.,1.,0.))')}"
        )
        position = self.add(f"IFCAXIS2PLACEMENT3D(#{origin},{axes})")
        return self.add(f"IFCEXTRUDEDAREASOLID(#{profile},#{position},#33,{reals(end - start)})")

    def product(self, keyword, solid, name="", kind="$"):
        body = self.add(f"IFCSHAPEREPRESENTATION(#10,'Body','SweptSolid',(#{solid}))")
        shape = self.add(f"IFCPRODUCTDEFINITIONSHAPE($,$,(#{body}))")
        tail = TAILS.get(keyword, f"$,{kind}")
        product = self.rooted(keyword, f"'{name}',$,$,#{self.placement()},#{shape},{tail}")
        if keyword == "IFCSPACE":
            self.rooted("IFCRELAGGREGATES", f"$,$,#{self.container},(#{product})")
        else:
            self.rooted("IFCRELCONTAINEDINSPATIALSTRUCTURE", f"$,$,(#{product}),#{self.container}")
        return product

    def box(self, keyword, low, high, name="", kind="$"):
        (x0, y0, z0), (x1, y1, z1) = low, high
        return self.product(keyword, self.prism([(x0, y0), (x1, y0), (x1, y1), (x0, y1)], z0, z1), name, kind)

    def door(self, wall, low, high, name="Door"):
        """An opening in the wall and a door that fills it."""
        (x0, y0, z0), (x1, y1, z1) = low, high
        solid = self.prism([(x0, y0), (x1, y0), (x1, y1), (x0, y1)], z0, z1)
        body = self.add(f"IFCSHAPEREPRESENTATION(#10,'Body','SweptSolid',(#{solid}))")
        shape = self.add(f"IFCPRODUCTDEFINITIONSHAPE($,$,(#{body}))")
        opening = self.rooted("IFCOPENINGELEMENT", f"$,$,$,#{self.placement()},#{shape},$,$")
        door = self.box("IFCDOOR", low, high, name)
        self.rooted("IFCRELVOIDSELEMENT", f"$,$,#{wall},#{opening}")
        self.rooted("IFCRELFILLSELEMENT", f"$,$,#{opening},#{door}")
        return opening, door

    def walls(self, low, high, gap=0.0, thickness=0.3):
        """Four walls along the inside of a box, with `gap` at each of their joints."""
        (x0, y0, z0), (x1, y1, z1), t = low, high, thickness
        self.box("IFCWALL", (x0, y0, z0), (x1, y0 + t, z1), "South")
        self.box("IFCWALL", (x0, y1 - t, z0), (x1, y1, z1), "North")
        self.box("IFCWALL", (x0, y0 + t + gap, z0), (x0 + t, y1 - t - gap, z1), "West")
        self.box("IFCWALL", (x1 - t, y0 + t + gap, z0), (x1, y1 - t - gap, z1), "East")

    def block(self, low, high, gap=0.0, overhang=0.0, floor=True, roof=True):
        """Slabs of 0.2 m and walls, which together fill a box."""
        (x0, y0, z0), (x1, y1, z1), o = low, high, overhang
        self.walls((x0, y0, z0 + 0.2 * floor), (x1, y1, z1 - 0.2 - gap), gap)
        if floor:
            self.box("IFCSLAB", low, (x1, y1, z0 + 0.2), "Floor")
        if roof:
            self.box("IFCSLAB", (x0 - o, y0 - o, z1 - 0.2), (x1 + o, y1 + o, z1), "Roof")

    def text(self, schema="IFC4"):
        lines = box_model("\n".join(self.lines), schema=schema).splitlines()
        return "\n".join(line for line in lines if not line.startswith(("#40=", "#41=")))
