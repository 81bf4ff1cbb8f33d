"""Small CityGML files."""

EAST, NORTH = 500000, 5400000


def city(*features, srs="EPSG:25832", version="2.0"):
    gml = "http://www.opengis.net/gml" + ("/3.2" if version == "3.0" else "")
    modules = {"bldg": "building", "gen": "generics", "veg": "vegetation", "con": "construction"}
    prefixes = "".join(
        f' xmlns:{p}="http://www.opengis.net/citygml/{m}/{version}"' for p, m in modules.items()
    )
    corners = "<gml:lowerCorner>0 0 0</gml:lowerCorner><gml:upperCorner>0 0 0</gml:upperCorner>"
    envelope = f'<gml:boundedBy><gml:Envelope srsName="{srs}">{corners}</gml:Envelope></gml:boundedBy>'
    members = "".join(f"<cityObjectMember>{feature}</cityObjectMember>\n" for feature in features)
    return f"""<?xml version="1.0" encoding="UTF-8"?>
<CityModel xmlns="http://www.opengis.net/citygml/{version}" xmlns:gml="{gml}"{prefixes}
 xmlns:xlink="http://www.w3.org/1999/xlink">
{envelope if srs else ""}
{members}</CityModel>
"""


def ring(x=EAST, y=NORTH, z=0, size=10):
    """A level square that turns left."""
    corners = [(x, y), (x + size, y), (x + size, y + size), (x, y + size), (x, y)]
    positions = " ".join(f"{east} {north} {z}" for east, north in corners)
    return f"<gml:LinearRing><gml:posList>{positions}</gml:posList></gml:LinearRing>"


def square(*place, attributes="", hole="", **options):
    interior = f"<gml:interior>{hole}</gml:interior>" if hole else ""
    return f"<gml:Polygon {attributes}><gml:exterior>{ring(*place, **options)}</gml:exterior>{interior}</gml:Polygon>"


def members(*surfaces):
    """A surface that starts with # becomes an XLink."""
    return "".join(
        f'<gml:surfaceMember xlink:href="{each}"/>'
        if each.startswith("#")
        else f"<gml:surfaceMember>{each}</gml:surfaceMember>"
        for each in surfaces
    )


def multi_surface(*surfaces, name="bldg:lod2MultiSurface"):
    return f"<{name}><gml:MultiSurface>{members(*surfaces)}</gml:MultiSurface></{name}>"


def building(*content, gml_id="b"):
    return f'<bldg:Building gml:id="{gml_id}">{"".join(content)}</bldg:Building>'


def flat_building(*place, gml_id="b", **options):
    return building(multi_surface(square(*place, **options)), gml_id=gml_id)
