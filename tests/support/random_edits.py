"""Edits of every kind of IFC instance and city feature, each on a row that a seed picks."""

import psycopg

# An edit that the source cannot hold, or one that another editor has got in the way of.
REFUSALS = {"0A000", "22023", "23503", "23505", "P0002", "40001", "40P01"}


def one(view, condition="true", key="step_id", salt=""):
    """The key of one row of the model."""
    return f"""(SELECT {key} FROM {view} WHERE model_id = {{model}} AND {condition}
        ORDER BY md5({key} || '{{n}}{salt}') LIMIT 1)"""


def update(view, change, condition="true"):
    return f"UPDATE ifc.{view} SET {change} WHERE model_id = {{model}} AND step_id = {one(f'ifc.{view}', condition)}"


def delete(view, condition="true"):
    return f"DELETE FROM ifc.{view} WHERE model_id = {{model}} AND step_id = {one(f'ifc.{view}', condition)}"


def other(view, condition="true"):
    return one(f"ifc.{view}", condition, salt="other")


def feature(view, condition="geom IS NOT NULL"):
    return "id = " + one(f"citygml.{view}", condition, key="id")


def shift(view, by="{n} / 200.0, {n} / 300.0"):
    return f"UPDATE citygml.{view} SET geom = ST_Translate(geom, {by}) WHERE {feature(view)}"


ORIGIN_OF_AN_ELEMENT = f"""(SELECT a.location FROM ifc.element e
    JOIN ifc.localplacement p ON (p.model_id, p.step_id) = (e.model_id, e.objectplacement)
    JOIN ifc.axis2placement3d a ON a.model_id = p.model_id AND a.step_id = p.relativeplacement::bigint
    WHERE e.model_id = {{model}} AND e.step_id = {one("ifc.element")})"""
IN_A_ROOM = f"""(SELECT ST_Multi(ST_Force3D(ST_Expand(ST_Centroid(ST_Envelope(geom)), 0.3 + {{n}} / 100.0)))
    FROM citygml.room WHERE {feature("room")})"""

EDITS = {
    # Placements
    "any point": update("cartesianpoint", "coordinates[1] = coordinates[1] * 1.02 + 0.01"),
    "an element's origin": f"""UPDATE ifc.cartesianpoint SET coordinates[2] = coordinates[2] * 1.01 + 0.1
        WHERE model_id = {{model}} AND step_id = {ORIGIN_OF_AN_ELEMENT}::bigint""",
    "a placement's parent": update(
        "localplacement",
        f"placementrelto = (SELECT objectplacement FROM ifc.buildingstorey WHERE model_id = {{model}} AND step_id = {other('buildingstorey')})",
        "step_id IN (SELECT objectplacement FROM ifc.element WHERE model_id = {model})",
    ),
    # Shapes
    "a profile": update("rectangleprofiledef", "xdim = xdim * 1.05"),
    "an extrusion": update("extrudedareasolid", "depth = depth * (0.9 + {n} / 500.0)"),
    "a mapped item's source": update("mappeditem", f"mappingsource = {other('representationmap')}"),
    "a mapped item's target": update("cartesiantransformationoperator3d", "scale = 1 + {n} / 500.0"),
    "a body removed": update("element", "representation = NULL"),
    "a representation's kind": update("shaperepresentation", "representationidentifier = 'Box'"),
    # Openings
    "an opening deleted": delete("openingelement"),
    "an opening's host": update("relvoidselement", f"relatingbuildingelement = {other('wall')}"),
    "a filling let go": delete("relfillselement"),
    # Types and materials
    "a type's name": update("typeproduct", "name = 't{n}'"),
    "another type": update("reldefinesbytype", f"relatingtype = {other('typeproduct')}"),
    "a type deleted": delete("typeproduct"),
    "a slab's role": update("slab", "predefinedtype = (ARRAY['ROOF', 'FLOOR'])[{n} % 2 + 1]"),
    "a material's name": update("material", "name = 'm{n}'"),
    "a layer": update("materiallayer", "layerthickness = layerthickness * 1.1"),
    "another material": update("relassociatesmaterial", f"relatingmaterial = to_jsonb({other('material')})"),
    # Properties
    "a value": update("propertysinglevalue", """nominalvalue = '{{"type": "IfcLabel", "value": "v{n}"}}'"""),
    "a quantity": update("quantitylength", "lengthvalue = {n}"),
    "a set's name": update("propertyset", "name = 's{n}'"),
    "a set deleted": delete("propertyset"),
    "a set's objects": update("reldefinesbyproperties", f"relatedobjects = ARRAY[{other('product')}]"),
    # The tree
    "another container": update(
        "relcontainedinspatialstructure", f"relatingstructure = {other('spatialstructureelement')}"
    ),
    "one member fewer": update(
        "relcontainedinspatialstructure",
        "relatedelements = relatedelements[2:]",
        "cardinality(relatedelements) > 1",
    ),
    "a new whole": f"SELECT ifc.insertrelaggregates({{model}}, relatingobject => {one('ifc.element')}, relatedobjects => ARRAY[{other('element')}])",
    "any relationship deleted": delete("relationship"),
    "an element deleted": delete("element"),
    "a GlobalId": update("product", "globalid = rpad('1R{n}x' || step_id, 22, '0')"),
    "a name": update("product", "name = 'p{n}', objecttype = 'o{n}'"),
    "a new wall": "SELECT ifc.insertwall({model}, name => 'w{n}')",
    # The whole model
    "a unit": update(
        "siunit",
        "prefix = CASE WHEN prefix IS NULL THEN 'DECI' END",
        "unittype IN ('AREAUNIT', 'VOLUMEUNIT')",
    ),
    # From the GIS side
    "a room moved": shift("room"),
    "a door moved": shift("door"),
    "a window moved along": shift("window", by="{n} % 2 * 0.2, ({n} + 1) % 2 * 0.2"),
    "an element moved": shift("constructive_element"),
    "an installation moved": shift("building_installation", by="{n} / 10.0, 0"),
    "a room redrawn": f"""UPDATE citygml.room SET geom = ST_Multi(ST_Force3D(ST_Expand(ST_Envelope(geom), -0.1)))
        WHERE {feature("room")}""",
    "a room's usage": f"UPDATE citygml.room SET usage = 'u{{n}}' WHERE {feature('room')}",
    "a building's class": f"UPDATE citygml.building SET class = 'c{{n}}' WHERE {feature('building')}",
    "a storey raised": f"UPDATE citygml.storey SET elevation = elevation + 0.1 WHERE {feature('storey', 'true')}",
    "a room's storey": f"""UPDATE citygml.room SET parent_id = {one("citygml.storey", key="id")}
        WHERE {feature("room")}""",
    "a new room": f"INSERT INTO citygml.room (model_id, name, geom) VALUES ({{model}}, 'n{{n}}', {IN_A_ROOM})",
    "new furniture": f"INSERT INTO citygml.building_furniture (model_id, geom) VALUES ({{model}}, {IN_A_ROOM})",
    "a room deleted": f"DELETE FROM citygml.room WHERE {feature('room')}",
    "a window deleted": f"DELETE FROM citygml.window WHERE {feature('window')}",
    "a wall deleted": f"DELETE FROM citygml.constructive_element WHERE {feature('constructive_element')}",
}


def attempt(connection, model, kinds, chance):
    """Makes these edits in one transaction. Returns those that have changed a row."""
    statements = {kind: EDITS[kind].format(model=model, n=chance.randrange(1, 100)) for kind in kinds}
    try:
        with connection.transaction():
            return [kind for kind, statement in statements.items() if connection.execute(statement).rowcount]
    except psycopg.Error as error:
        # A reference that closes a cycle is refused as it is in a file.
        if error.sqlstate not in REFUSALS and "cycle of references" not in str(error):
            raise
        return []
