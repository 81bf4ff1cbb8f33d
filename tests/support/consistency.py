"""Checks that hold after any edit."""

import collections

import ifcopenshell.validate

from . import ifc_oracle
from .verdicts import remembered


@remembered()
def validation_errors(text):
    """IfcOpenShell's complaints, counted by their first line."""
    logger = ifcopenshell.validate.json_logger()
    ifcopenshell.validate.validate(
        ifc_oracle.parse(text if isinstance(text, bytes) else text.encode()), logger
    )
    return collections.Counter(
        f"{each.get('attribute')}: {each['message'].strip().splitlines()[0]}" for each in logger.statements
    )


def views_of(db, model):
    """What the citygml views show, without the ids that a load gives out."""
    features = db.rows(
        """SELECT o.gml_id, p.gml_id, o.feature_type, o.name, o.description, o.class, o.function, o.usage,
                  o.attributes::text, o.lod, ST_AsEWKB(o.geom)
        FROM citygml.city_object o LEFT JOIN citygml.city_object p ON p.id = o.parent_id WHERE o.model_id = %s""",
        model,
    )
    query = "SELECT gml_id, measured_height, year_of_construction, ST_AsEWKB(geom) FROM citygml.building WHERE model_id = %s"
    return collections.Counter(features + db.rows(query, model))


def check_consistent(db, model):
    """Nothing is stale, and a load of the export shows the same. Returns the export."""
    assert db.column("SELECT bigi_s.verify(%s)", model) == []
    file_format, srid = db.row("SELECT format, nullif(srid, 0) FROM bigi_s.model WHERE id = %s", model)
    exported, before = db.export(model, file_format), views_of(db, model)
    with db.connection.transaction(force_rollback=True):
        db.run("SELECT bigi_s.drop_model(%s)", model)
        after = views_of(db, db.load(exported, "reloaded", srid=srid))
    assert (before - after, after - before) == ({}, {})
    return exported
