"""A query warns of the stale products that it reads, and of no others."""

import logging
import subprocess
import sys

import pytest

import gmdb
from gmdb import registry
from gmdb.core.db.connection import snapshot
from gmdb.core.db.query import warn_of_stale_views
from gmdb.core.db.reads import tables_read
from tests.helpers import column, one, rows

pytestmark = pytest.mark.xdist_group("stale warning")

RESULT_TABLES = {name for entry in registry.PRODUCTS.values() for name in entry.tables.split()}
BOOKKEEPING = {
    *("alembic_version", "change", "mesh_geometry", "product", "product_input", "product_tile"),
    *("run", "stale", "dataset", "source_file", "kept_file", "kept_rows", "edit", "edit_row"),
}
USERS_OWN = """
    CREATE VIEW public.strong AS SELECT * FROM scenario_motion WHERE intensity > 4;
    CREATE VIEW public."Strong near" AS SELECT * FROM public.strong WHERE scenario = 'near';
    CREATE MATERIALIZED VIEW public.kept AS SELECT pgv FROM public.strong;
    CREATE FUNCTION public.atomic() RETURNS bigint LANGUAGE sql
        BEGIN ATOMIC SELECT count(*) FROM public.strong; END;
    CREATE FUNCTION public.quoted() RETURNS bigint LANGUAGE sql AS 'SELECT public.atomic()';
    CREATE FUNCTION public."Dynamic"() RETURNS bigint LANGUAGE plpgsql AS $$
        DECLARE n bigint; BEGIN EXECUTE 'SELECT count(*) FROM Strong' INTO n; RETURN n; END $$;
    CREATE TABLE public.site_cell (mesh_code bigint);
"""
NEAR, FIT = "scenario 'near'", "site 'fit'"


@pytest.fixture(scope="module")
def built(world_db):
    world_db.conn.execute(USERS_OWN)
    return world_db


def make_stale(db, condition):
    db.conn.execute("DELETE FROM stale")
    db.conn.execute(
        f"INSERT INTO stale (product_id, reason) SELECT id, 'a test' FROM product WHERE {condition}"
    )


@pytest.fixture
def db(built):
    """The site model "fit" and its scenario "near" are stale, and their siblings are current."""
    make_stale(built, "(kind, name) = ('site', 'fit')")
    return built


@pytest.mark.parametrize(
    ("query", "expected"),
    [
        ("SELECT * FROM site_amplification", [FIT]),
        ("SELECT * FROM site_amplification WHERE site_model = 'default'", []),
        ("SELECT * FROM site_amplification WHERE site_model IN ('default', 'x')", []),
        ("SELECT * FROM site_amplification WHERE site_model <> 'default'", [FIT]),
        ("SELECT * FROM layer_site_fit;", [FIT]),
        ("-- layer_site_fit\nSELECT 'site_amplification' FROM layer_site_default", []),
        ("SELECT * FROM site_at(136.2, 36.2)", []),
        ("SELECT * FROM site_at(136.2, 36.2, 'fit')", [FIT]),
        ("SELECT (site_at(136.2, 36.2, 'fit')).vs30", [FIT]),
        ("SELECT * FROM site_difference('default', 'fit')", [FIT]),
        ("SELECT * FROM scenario_motion JOIN site_amplification USING (mesh_code)", [FIT, NEAR]),
        # Plain tables, which all scenarios share.
        ("SELECT * FROM scenario_source", [NEAR]),
        ("SELECT * FROM scenario_source WHERE scenario = 'near'", [NEAR]),
        ("SELECT * FROM scenario WHERE name = 'quake'", []),
        ("SELECT * FROM scenario_site WHERE scenario = 'quake' AND site > 'a AND (b'", []),
        ("SELECT * FROM scenario_source AS \"A b\" WHERE scenario IN ('quake', 'it''s')", []),
        ("SELECT * FROM scenario_source WHERE scenario IN ('quake', 'near')", [NEAR]),
        ("SELECT * FROM scenario_source WHERE scenario = 'quake' OR mw > 6", [NEAR]),
        ("SELECT * FROM scenario_source WHERE scenario = 'quake' AND mw > 6 OR mw < 9", [NEAR]),
        ("SELECT * FROM scenario_source WHERE NOT scenario = 'quake'", [NEAR]),
        ("SELECT * FROM scenario_source WHERE (scenario = 'quake' AND mw > 6) IS FALSE", [NEAR]),
        (
            "SELECT * FROM scenario_source WHERE scenario = 'quake' UNION TABLE scenario_source",
            [NEAR],
        ),
        # Users' own views and functions.
        ('SELECT * FROM "Strong near"', [NEAR]),
        ("SELECT * FROM strong WHERE scenario = 'quake'", []),
        ("SELECT * FROM kept", [NEAR]),
        ("SELECT atomic()", [NEAR]),
        ("SELECT 1 WHERE quoted() > 0", [NEAR]),
        ('SELECT * FROM "Dynamic"()', [NEAR]),
        ("VALUES (atomic()), (0)", [NEAR]),
        ("SELECT * FROM public.site_cell", []),
        # Names alone, as an export gives them, and text that has no plan.
        ("site_amplification", [FIT]),
        ("gmdb.layer_site_default", []),
        ("public.strong", [NEAR]),
        ("Strong near", [NEAR]),
        ("SELECT 1; SELECT * FROM strong", [NEAR]),
        ("COPY (TABLE layer_site_fit) TO STDOUT", [FIT]),
        ("SELECT no_such_column FROM site_amplification", []),
        ("SHOW search_path", []),
    ],
)
def test_a_query_warns_of_what_it_reads(db, query, expected):
    assert warn_of_stale_views(db.conn, query) == expected


def test_a_product_named_by_two_columns(built):
    make_stale(built, "name = 'quake vs a'")
    query = "SELECT * FROM scenario_residual WHERE "
    assert warn_of_stale_views(built.conn, query + "event = 'a'") == ["comparison 'quake vs a'"]
    assert not warn_of_stale_views(built.conn, query + "event = 'a' AND scenario = 'after'")


def test_a_product_that_was_never_computed_is_missed_only_by_queries_that_want_it(built):
    make_stale(built, "false")
    query = "SELECT * FROM site_amplification "
    with built.conn.transaction(force_rollback=True):
        built.conn.execute(
            "INSERT INTO product (kind, name, definition, method_version) "
            """VALUES ('site', 'new', '{"name": "new"}', 1)"""
        )
        assert warn_of_stale_views(built.conn, query) == ["site 'new'"]
        assert warn_of_stale_views(built.conn, query + "WHERE site_model = 'new'") == ["site 'new'"]
        assert not warn_of_stale_views(built.conn, query + "WHERE site_model = 'fit'")


def test_every_table_is_a_result_a_source_or_bookkeeping(built):
    """A source table has triggers that note its edits, so any other table must be entered."""
    untracked = column(
        built,
        """
        SELECT relname FROM pg_class
        WHERE relnamespace = 'gmdb'::regnamespace AND relkind IN ('r', 'p') AND NOT relispartition
            AND NOT EXISTS (SELECT FROM pg_trigger WHERE tgrelid = pg_class.oid AND NOT tgisinternal)
        """,
    )
    assert set(untracked) - RESULT_TABLES - BOOKKEEPING == set()


def test_every_view_over_a_result_warns_and_no_other_relation_does(built):
    """What lies under a view is taken from information_schema, which the warning does not use."""
    under = rows(
        built,
        """
        WITH RECURSIVE under (name, base) AS (
            SELECT table_name::text, table_name::text FROM information_schema.tables
            WHERE table_schema = 'gmdb' AND NOT (
                SELECT relispartition FROM pg_class WHERE oid = format('gmdb.%I', table_name)::regclass)
            UNION
            SELECT name, table_name::text FROM under
            JOIN information_schema.view_table_usage ON view_name = base AND view_schema = 'gmdb')
        SELECT name, array_agg(base) AS bases FROM under GROUP BY 1
        """,
    )
    make_stale(built, "false")
    assert not [row["name"] for row in under if warn_of_stale_views(built.conn, row["name"])]

    make_stale(built, "true")
    defined = set(column(built, "SELECT kind FROM product"))
    warning = set()
    for row in under:
        expected = {
            kind for kind in defined if {*registry.PRODUCTS[kind].tables.split()} & {*row["bases"]}
        }
        kinds = {product.split()[0] for product in warn_of_stale_views(built.conn, row["name"])}
        assert kinds == expected, row["name"]
        if kinds:
            warning.add(row["name"])
    assert {"river_distance", "layer_borehole", "layer_residual", "soil_column_layer"} <= warning
    assert {"mesh_record", "borehole", "layer_fault", "station_record", "event"} & warning == set()


def test_every_function_over_a_result_is_followed_and_no_other_is(built):
    calls = column(
        built,
        """
        SELECT format('SELECT gmdb.%I(%s)', proname, (
            SELECT string_agg(format('(SELECT NULL::%s)', type::regtype), ', ' ORDER BY number)
            FROM unnest(proargtypes) WITH ORDINALITY AS argument (type, number)))
        FROM pg_proc WHERE pronamespace = 'gmdb'::regnamespace AND prokind = 'f'
            AND prorettype <> 'trigger'::regtype AND provolatile <> 'v'
        """,
    )
    over_results = {}
    for call in calls:
        if read := {scan.table for scan in tables_read(built.conn, call).scans} & RESULT_TABLES:
            over_results[call.removeprefix("SELECT gmdb.").partition("(")[0]] = read
    assert {"hazard_cell", "hazard_bedrock"} <= over_results["hazard_curve"]
    assert {"hazard_cell", "hazard_place"} <= over_results["hazard_sources"]
    assert {name: read for name, read in over_results.items() if "hazard" not in name} == {
        "site_at": {"site_cell"},
        "site_difference": {"site_cell"},
        "scenario_difference": {"scenario_cell"},
        "suite_difference": {"suite_cell"},
        "deep_column_at": {"deep_cell"},
        "deep_layers_at": {"deep_cell"},
        "depth_to_vs": {"deep_cell"},
        "try_site_at": {"site_cell"},
        "try_deep_layers_at": {"deep_cell"},
        "try_depth_to_vs": {"deep_cell"},
    }


def test_the_public_query_warns(db, caplog):
    text = "SELECT count(*) FROM site_amplification WHERE site_model = %s"
    with caplog.at_level(logging.WARNING, "gmdb"):
        gmdb.query(db, text, ["default"])
        assert not caplog.messages
        gmdb.query(db, text, ["fit"])
    assert caplog.messages == ["site 'fit' is stale (a test): run `gmdb refresh`"]


def test_a_bad_query_gives_its_own_error_and_nothing_is_run(db):
    with pytest.raises(gmdb.GmdbError, match='column "vs31" does not exist'):
        gmdb.query(db, "SELECT vs31 FROM site_amplification")
    with pytest.raises(gmdb.GmdbError, match='syntax error at or near "SELEC"'):
        gmdb.query(db, "SELEC 1")
    with pytest.raises(gmdb.GmdbError, match="one statement at a time"):
        gmdb.query(db, "SELECT 1; COMMIT; INSERT INTO public.site_cell VALUES (1)")
    gmdb.query(db, "SELECT 1; INSERT INTO public.site_cell VALUES (2)", write=True)
    gmdb.query(db, "INSERT INTO public.site_cell VALUES (3)", write=True)
    assert column(db, "TABLE public.site_cell") == [2, 3]


def test_it_works_for_a_reader_and_leaves_the_transaction_usable(db):
    gmdb.grant_reading(db)
    with snapshot(db.conn):
        db.conn.execute("SET LOCAL ROLE gmdb_reader")
        assert warn_of_stale_views(db.conn, "SELECT nothing") == []
        assert warn_of_stale_views(db.conn, "SELECT *, atomic() FROM layer_site_fit") == [FIT, NEAR]
        assert one(db, "SELECT 1") == 1


def test_it_needs_no_numerical_library():
    code = "import sys, gmdb.core.db.query; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"numpy", "pandas", "sqlalchemy"} & set(loaded)
