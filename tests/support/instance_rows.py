"""The rows of ifc.instance, made from what IfcOpenShell reads."""

import json

import ifcopenshell

INSERT = "INSERT INTO ifc.instance SELECT %s, * FROM unnest(%s::bigint[], %s::text[], %s::jsonb[])"


def as_json(value):
    if isinstance(value, ifcopenshell.entity_instance) and value.is_a() == "IfcLogical":
        return {"type": "IfcLogical", "value": None if value[0] == "UNKNOWN" else value[0]}
    if isinstance(value, ifcopenshell.entity_instance):
        return value.id() or {"type": value.is_a(), "value": as_json(value.wrappedValue)}
    return [as_json(item) for item in value] if isinstance(value, tuple) else value


def attributes(instance):
    def is_set(place, value):
        return value is not None and (value, instance.attribute_type(place)) != ("UNKNOWN", "LOGICAL")

    return {
        instance.attribute_name(place).lower(): as_json(value)
        for place, value in enumerate(instance)
        if is_set(place, value)
    }


def rows(instances):
    return {each.id(): (each.is_a(), attributes(each)) for each in instances}


def stored(db, source, *arguments):
    """The same from the database, where `source` gives rows of ifc.instance."""
    found = db.rows(f"SELECT step_id, ifc_class, attributes FROM {source}", *arguments)
    assert len(found) == len({row[0] for row in found})
    return {step_id: (name, values) for step_id, name, values in found}


def insert(db, model, by_id):
    """In one statement, and in their order."""
    classes = [name for name, _ in by_id.values()]
    db.run(INSERT, model, list(by_id), classes, [json.dumps(values) for _, values in by_id.values()])


def references(value):
    """The numbers of the instances in one of IfcOpenShell's values."""
    if isinstance(value, ifcopenshell.entity_instance):
        return [value.id()] if value.id() else references(value.wrappedValue)
    return [each for item in value for each in references(item)] if isinstance(value, tuple) else []
