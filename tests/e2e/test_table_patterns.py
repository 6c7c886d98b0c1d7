"""Patterns and included files give many tables their layouts."""

import json

import pytest

from support.cleave import Cleave
from support.client import SqlError

SHOP = {
    "shop.*": {"public": ["*_id", "status"], "private": ["tax_id"], "encrypted": {"*total*": "range"}, "order_by": ["status"], "least_rows": 1},
    "shop.own": {"public": ["note"]},
    "shop.tmp_*": "unsplit",
}  # fmt: skip
COLUMNS = "(order_id int, tax_id int, net_total int, note string)"


def planned(cleave, *tables):
    plan = json.loads(cleave.run("plan", "--json", *tables))
    return {each["table"]: each["move"] for each in plan["tables"]}


def clear_columns(cleave):
    return {
        each["table"]: [name for name, it in each["columns"].items() if it["placement"] == "public"]
        for each in json.loads(cleave.run("exposure", "--json"))
    }


def test_a_name_wins_over_a_pattern_and_new_tables_count_as_listed(cleave):
    for table in ("shop.old", "shop.tmp_1", "shops.other"):
        cleave.load(table, "order_id,status\n1,open\n")
    cleave.configure(SHOP)
    assert planned(cleave) == {"shop.own": "absent", "shop.old": "rewrite"}
    assert planned(cleave, "*.ol*") == {"shop.old": "rewrite"}
    assert "No table matches `shop.x*`" in cleave.fail("plan", "shop.x*")
    cleave.run("apply", "--yes")
    with cleave.session() as client:
        for table in ("new", "own", "tmp_2"):
            client.run(f"CREATE TABLE shop.{table} {COLUMNS}")
        client.run("INSERT INTO shop.new VALUES (1, 2, 3, 'a')")
        with pytest.raises(SqlError, match="tax_id.*sensitive"):
            client.run("CREATE TABLE shop.copy AS SELECT tax_id AS copied_id FROM shop.new")
        with pytest.raises(SqlError, match=r"The config names `\*total\*`"):
            client.run("ALTER TABLE shop.new CHANGE net_total net int")
        client.run("ALTER TABLE shop.new CHANGE net_total total_net int")
        client.run("ALTER TABLE shop.new ADD COLUMNS (late_id int)")
        assert client.rows("SELECT * FROM shop.new WHERE total_net > 2") == [(1, 2, 3, "a", None)]
    assert clear_columns(cleave) == {
        "shop.old": ["order_id", "status"],
        "shop.new": ["order_id"],
        "shop.own": ["note"],
    }
    assert cleave.run("plan").endswith("as the config says\nNothing to do.\n")


def test_plan_tells_of_what_matches_nothing(cleave):
    cleave.load("db.t", "id,budget\n1,2\n")
    tables = {"db.*": {"default": "public", "private": ["bugdet", "*_x"]}, "bd.*": {}}
    cleave.configure(tables)
    misspelt = "no table of `db.*` has a column `bugdet`. Did you mean `budget`?"
    warnings = json.loads(cleave.run("plan", "--json"))["warnings"]
    assert [each.split(": ", 1)[1] for each in warnings] == [
        misspelt,
        "no column of `db.*` matches `*_x`.",
        "`bd.*` takes no table yet.",
    ]
    cleave.settings["strict"] = True
    cleave.configure(tables)
    assert misspelt in cleave.fail("apply", "--yes")
    assert not list((cleave.folder / "public").iterdir())


def test_an_entry_that_spells_a_columns_name_is_no_pattern(tmp_path):
    cleave = Cleave(tmp_path, {"default.t": {"public": ["a*b"]}})
    with cleave.session() as client:
        client.run("CREATE TABLE t (`a*b` int, a_b int)")
    assert clear_columns(cleave) == {"default.t": ["a*b"]}


def test_included_files_are_read_again_on_sighup(tmp_path):
    cleave = Cleave(tmp_path / "odd [*] name", admin=0)
    folder = cleave.folder / "tables"
    folder.mkdir()
    (folder / "a.yaml").write_text("tables:\n  default.a*: {public: [id]}\n")
    cleave.configure("include: [tables/*.yaml, tables/a.yaml, '*.yaml']")
    with cleave.serve() as proxy, proxy.connect() as client:

        def reload(text):
            (folder / "b.yaml").write_text(text)
            proxy.reload()

        client.run("CREATE TABLE a1 (id int, n int)")
        reload("default.b*: {public: [n]}\n")
        client.run("CREATE TABLE b1 (id int, n int)")
        # Two patterns would take a1, so the old config holds.
        reload("default.*1: {}\ndefault.b2: {default: public}\n")
        client.run("CREATE TABLE b2 (id int, n int)")
    (folder / "b.yaml").write_text("\nDEFAULT.A*: {}\n")
    assert f"b.yaml:2: `default.a*` is listed twice: it is also at {folder}/a.yaml:2" in (
        cleave.fail("plan")
    )
    cleave.configure({})
    assert clear_columns(cleave) == {"default.a1": ["id"], "default.b1": ["n"], "default.b2": ["n"]}


@pytest.mark.jvm
@pytest.mark.full("hives")
def test_a_pattern_takes_only_the_tables_of_a_hive(tmp_path, private_hive):
    rows = "SELECT pos AS row_id, pos AS n FROM (SELECT posexplode(split(space(1499), ' '))) p"
    private_hive.run(
        "CREATE DATABASE many_a",
        "CREATE DATABASE manyxa",
        "CREATE TABLE manyxa.other (row_id int)",
        f"CREATE TABLE many_a.large AS {rows}",
        "ANALYZE TABLE many_a.large COMPUTE STATISTICS",
        "CREATE VIEW many_a.seen AS SELECT * FROM manyxa.other",
        *(f"CREATE TABLE many_a.t{i} (row_id int, n int)" for i in range(20)),
    )
    layout = {"public": ["*_id"], "encrypted": {"n": "range"}}
    cleave = Cleave(tmp_path, {"many_a.*": layout}, private_hive.site())
    done = cleave.attempt("plan")
    assert done.stdout.count(": split 0 rows\n") == 20
    assert "many_a.large: split about 1500 rows" in done.stdout
    assert "seen" not in done.stdout and "other" not in done.stdout
    assert "Sampling: 21 of 21 tables" in done.stderr
    assert "many_a.seen is a view" in cleave.fail("plan", "many_a.seen")
    assert "many_a.large: split 1500 rows\n" in cleave.run("apply", "--yes", "many_a.l*")
    with cleave.session(database="many_a") as client:
        client.run("CREATE TABLE made (row_id int, n int)")
        client.run("CREATE TEMPORARY TABLE passing AS SELECT 7 AS x")
        client.run("INSERT INTO made SELECT x, x FROM passing")
        assert client.rows("SELECT * FROM made") == [(7, 7)]
    cleave.configure({"*.*": layout})
    assert planned(cleave, "*.*large*", "many_a.made") == {
        "many_a.large": "none",
        "many_a.made": "none",
    }


@pytest.mark.parametrize("entry", [{"public": ["id"]}, "unsplit", {"public": 7}])
def test_no_table_is_split_by_a_config_that_has_since_been_tightened(cleave, entry):
    cleave.configure({"default.t": {"default": "public"}})
    with cleave.session() as client:
        client.run("CREATE TABLE fresh AS SELECT 1 AS id, 'homemarker' AS note")
        cleave.configure({"default.t": entry})
        for sql in ("ALTER TABLE fresh RENAME TO t", "CREATE TABLE t AS SELECT * FROM fresh"):
            with pytest.raises(SqlError, match="Reload the config"):
                client.run(sql)
        assert not list(cleave.folder.glob("public/**/*.parquet"))
        cleave.configure({"default.t": {"default": "public"}, "default.other": {}})
        client.run("ALTER TABLE fresh RENAME TO t")
    assert list(cleave.folder.glob("public/**/*.parquet"))


def test_gc_takes_patterns(cleave):
    for table in ("shop.a", "shop.b", "other.c"):
        cleave.load(table, "id\n1\n")
        with cleave.session() as client:
            client.run(f"DROP TABLE {table}")
    assert "nothing.*" in cleave.fail("gc", "nothing.*")
    assert "Dropped 2 unused fragments" in cleave.run("gc", "shop.*")
    assert "Dropped 1 unused fragments" in cleave.run("gc")
