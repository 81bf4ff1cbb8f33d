"""All that PostgreSQL's catalogs say of the extension, to compare an upgrade with a new install."""

from collections import namedtuple

OURS = """
    WITH schemas AS (SELECT * FROM pg_namespace WHERE nspname IN ('bigi_s', 'ifc', 'citygml')),
    relations AS (SELECT * FROM pg_class WHERE relnamespace IN (SELECT oid FROM schemas)),
    functions AS (SELECT * FROM pg_proc WHERE pronamespace IN (SELECT oid FROM schemas)),
    extension AS (SELECT * FROM pg_extension WHERE extname = 'bigi_s')
"""


def _rights(acl, kind, owner):
    """In one order, and with the default ones spelled out."""
    return f"ARRAY(SELECT unnest(coalesce({acl}, acldefault('{kind}', {owner})))::text ORDER BY 1)"


# Each gives the name of a thing, and then what is compared.
QUERIES = {
    "member": """SELECT pg_describe_object(classid, objid, 0) FROM pg_depend
        WHERE deptype = 'e' AND refobjid = (SELECT oid FROM extension)""",
    "schema": f"""SELECT nspname, {_rights("nspacl", "n", "nspowner")}, obj_description(oid, 'pg_namespace')
        FROM schemas""",
    "default rights": "SELECT concat(defaclnamespace::regnamespace, defaclobjtype), defaclacl::text FROM pg_default_acl",
    "function": f"""SELECT oid::regprocedure::text, CASE WHEN prokind <> 'a' THEN pg_get_functiondef(oid) END,
        proowner::regrole::text, {_rights("proacl", "f", "proowner")}, obj_description(oid, 'pg_proc') FROM functions""",
    "relation": f"""SELECT oid::regclass::text, relkind, relpersistence, relreplident, relrowsecurity,
        relforcerowsecurity, ARRAY(SELECT unnest(reloptions) ORDER BY 1), relowner::regrole::text,
        {_rights("relacl", "r", "relowner")}, obj_description(oid, 'pg_class') FROM relations""",
    # The place among the live columns, since a dropped one keeps its number.
    # Of the options, those that a script can set: some servers add a stamp of their own to each column.
    "column": """SELECT r.oid::regclass || '.' || attname, row_number() OVER (PARTITION BY r.oid ORDER BY attnum),
        format_type(atttypid, atttypmod), attcollation::regcollation::text, attnotnull, pg_get_expr(adbin, adrelid),
        attidentity, attgenerated, attstorage, attcompression, attstattarget, attacl::text, col_description(r.oid, attnum),
        ARRAY(SELECT option FROM unnest(attoptions) option WHERE option ~ '^n_distinct')
        FROM relations r JOIN pg_attribute ON attrelid = r.oid LEFT JOIN pg_attrdef ON (adrelid, adnum) = (attrelid, attnum)
        WHERE attnum > 0 AND NOT attisdropped AND relkind NOT IN ('i', 'S')""",
    "rule": """SELECT ev_class::regclass || ' ' || rulename, pg_get_ruledef(oid), ev_enabled FROM pg_rewrite
        WHERE ev_class IN (SELECT oid FROM relations)""",
    "index": """SELECT indexrelid::regclass::text, pg_get_indexdef(indexrelid), indisvalid, indisreplident FROM pg_index
        WHERE indrelid IN (SELECT oid FROM relations)""",
    "sequence": """SELECT seqrelid::regclass::text, (to_jsonb(s) - 'seqrelid')::text FROM pg_sequence s
        WHERE seqrelid IN (SELECT oid FROM relations)""",
    "constraint": """SELECT concat(conrelid::regclass, ' ', conname), pg_get_constraintdef(oid) FROM pg_constraint
        WHERE connamespace IN (SELECT oid FROM schemas)""",
    "trigger": """SELECT tgrelid::regclass || ' ' || tgname, pg_get_triggerdef(oid), tgenabled FROM pg_trigger
        WHERE tgrelid IN (SELECT oid FROM relations) AND NOT tgisinternal""",
    "event trigger": "SELECT evtname, evtevent, evtfoid::regprocedure::text, evtenabled, evttags FROM pg_event_trigger",
    "policy": """SELECT tablename || ' ' || policyname, p::text FROM pg_policies p
        WHERE schemaname IN (SELECT nspname FROM schemas)""",
    "dumped": """SELECT relation::regclass::text, condition
        FROM extension, unnest(extconfig, extcondition) AS dumped (relation, condition)""",
}


def definitions(db):
    return {
        f"{kind} {name}": facts for kind, query in QUERIES.items() for name, *facts in db.rows(OURS + query)
    }


Function = namedtuple("Function", "name parameters result count required_count")
Api = namedtuple("Api", "views functions")


def api(db):
    views = """SELECT r.oid::regclass::text, array_agg(attname || ' ' || format_type(atttypid, atttypmod) ORDER BY attnum)
        FROM relations r JOIN pg_attribute ON attrelid = r.oid WHERE relkind = 'v' AND relname !~ '^_' GROUP BY r.oid"""
    functions = """SELECT pronamespace::regnamespace || '.' || proname, pg_get_function_arguments(oid),
        pg_get_function_result(oid), pronargs, pronargs - pronargdefaults FROM functions WHERE proname !~ '^_'"""
    by_name = {}
    for row in db.rows(OURS + functions):
        by_name.setdefault(row[0], []).append(Function(*row))
    return Api(dict(db.rows(OURS + views)), by_name)


def lost_from(old, new):
    """A view may gain columns at its end, and a function parameters with defaults."""
    views = [
        name for name, columns in old.views.items() if new.views.get(name, [])[: len(columns)] != columns
    ]
    functions = [
        name
        for name, overloads in old.functions.items()
        if not all(_still_resolves(function, new.functions.get(name, [])) for function in overloads)
    ]
    return views + functions


def _still_resolves(old, overloads):
    """Exactly one takes the old calls, since two would make them ambiguous."""
    results = [
        new.result
        for new in overloads
        if (old.count == 0 or f"{new.parameters}, ".startswith(f"{old.parameters}, "))
        and new.required_count <= old.required_count
    ]
    return results == [old.result]
