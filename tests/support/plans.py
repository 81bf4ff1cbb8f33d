"""What holds for the floor plans of any model."""

ROOMS_AND_ELEMENTS = """SELECT id FROM citygml.city_object
    WHERE geom IS NOT NULL AND feature_type ~ '^(Building(Room|.*Element|Installation|Furniture)|Door|Window)$'"""
STATED_AREAS = """SELECT r.area, ST_Perimeter(r.geom), p.value_number FROM citygml.room_plan r
    JOIN bigi_s.property p ON p.object_id = r.id AND p.name IN ('GrossFloorArea', 'Area') AND p.unit = 'm2'"""


def check_plans(db):
    plans = "SELECT id, geom FROM citygml.room_plan UNION ALL SELECT id, geom FROM citygml.element_plan"
    assert db.column(f"SELECT id FROM ({plans}) plan WHERE NOT ST_IsValid(geom) OR ST_Area(geom) = 0") == []
    assert db.column(f"{ROOMS_AND_ELEMENTS} EXCEPT SELECT id FROM ({plans}) plan") == []


def is_same_area(area, _, stated):
    return abs(area / stated - 1) < 0.01


def reaches_into_the_walls(area, perimeter, stated):
    """By half of a wall's thickness."""
    return 0.04 < (stated - area) / perimeter < 0.22


def is_in_square_millimetres(area, perimeter, stated):
    return is_same_area(area, perimeter, stated / 1e6)


def check_room_areas(db, name):
    """docs/plans.md explains the files whose own areas differ."""
    agrees = {
        "arch_duplex_2x3.ifc": reaches_into_the_walls,
        "arch_office_2x3.ifc": reaches_into_the_walls,
        "arch_renga_cyrillic.ifc": is_in_square_millimetres,
    }.get(name, is_same_area)
    assert [row for row in db.rows(STATED_AREAS) if not agrees(*row)] == []
