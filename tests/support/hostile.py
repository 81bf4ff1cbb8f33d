"""Files that chain or multiply their references."""

from .gml_text import building, city, members, multi_surface, square
from .ifc_text import box_model, replaced


def linked(count, links):
    """Surfaces 0, 1, ..., each made of XLinks to the ones that `links` gives."""
    surfaces = [
        f'<gml:CompositeSurface gml:id="s{n}">{members(*(f"#s{m}" for m in links(n)))}</gml:CompositeSurface>'
        for n in range(count)
    ]
    return city(building(multi_surface(*surfaces, square(attributes=f'gml:id="s{count}"'))))


def placements(count):
    chain = "".join(f"#{n}=IFCLOCALPLACEMENT(#{n + 1},#6);" for n in range(100, 100 + count))
    return replaced(box_model(f"{chain}#{100 + count}=IFCLOCALPLACEMENT($,#6);"), "(#13,#6)", "(#100,#6)")


def deep_models(depth):
    """A chain of placements, and one of boolean cuts."""
    cuts = "".join(f"#{n}=IFCBOOLEANCLIPPINGRESULT(.DIFFERENCE.,#{n + 1},#99);" for n in range(100, depth))
    cuts += f"#{depth}=IFCEXTRUDEDAREASOLID(#32,#6,#33,3.);#98=IFCPLANE(#6);#99=IFCHALFSPACESOLID(#98,.T.);"
    return [placements(depth), replaced(box_model(cuts), "(#34)", "(#100)")]
