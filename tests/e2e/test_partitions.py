"""Partitions, and the statements on them, on embedded sites. tests/etl holds them against Hive."""

import re

import pytest

from support.cleave import Cleave
from support.client import SqlError

ROWS = [(1, "ash", "a"), (2, "elm", "a"), (3, "fir", "b")]
LAYOUTS = {
    "public": {"public": ["id", "day"]},
    "private": {"public": ["id"], "fill_from_sensitive": ["id"]},
    "encrypted": {"public": ["id"], "encrypted": {"day": "hash", "name": "none"}},
}


def installed(folder, key):
    tables = dict.fromkeys(["db.t", "db.u"], LAYOUTS[key]) | {"db.ids": {"public": ["id"]}}
    return Cleave(folder, tables, load_folder="inbox")


def create(client):
    client.run("CREATE DATABASE db")
    client.run("USE db")
    client.run("CREATE TABLE t (id int, name string) PARTITIONED BY (day string)")
    client.run(f"INSERT INTO t VALUES {', '.join(map(str, ROWS))}")


@pytest.fixture(params=LAYOUTS)
def cleave(request, tmp_path):
    return installed(tmp_path, request.param)


def days(client, table="t"):
    return [name.removeprefix("day=") for (name,) in client.rows(f"SHOW PARTITIONS {table}")]


def rows(client, table="t"):
    return client.rows(f"SELECT * FROM {table} ORDER BY id")


def sent(client, sql):
    """The number of segments in each sub-query, by site."""
    plan = client.explain(sql)
    lines = re.findall(r"(public|private): SELECT", plan)
    lists = re.findall(r"fragment\('\w+', \[(.*?)\]", plan)
    return sorted((side, names.count(",") + 1) for side, names in zip(lines, lists, strict=True))


def test_a_partition_outlasts_its_rows_until_it_is_dropped(cleave):
    with cleave.session() as client:
        create(client)
        client.run("INSERT OVERWRITE TABLE t PARTITION (day = 'a') SELECT 1, '' WHERE FALSE")
        client.run("INSERT INTO t PARTITION (day = 'it\\'s/c') SELECT 1, '' WHERE FALSE")
        client.run("DELETE FROM t WHERE id = 3")
        client.run("ALTER TABLE t ADD IF NOT EXISTS PARTITION (day = 'd') PARTITION (day = 'a')")
        assert (days(client), rows(client)) == (["a", "b", "d", "it%27s%2Fc"], [])
        client.run("INSERT OVERWRITE TABLE t PARTITION (day = 'a') IF NOT EXISTS VALUES (9, '')")
        client.run("INSERT INTO t VALUES (4, 'oak', 'd'), (5, 'yew', 'e')")
        client.run("TRUNCATE TABLE t")
        client.run("ALTER TABLE t DROP PARTITION (day > 'e'), PARTITION (day = 'b')")
        assert client.rows("SHOW PARTITIONS t WHERE day > 'a' ORDER BY day DESC LIMIT 1") == [("day=e",)]  # fmt: skip
        assert client.rows("DESCRIBE t PARTITION (day = 'a')") == client.rows("DESCRIBE t")
        for sql, message in [
            ("ALTER TABLE t ADD PARTITION (day = 'z') PARTITION (day = 'a')", "already exists"),
            ("ALTER TABLE t ADD PARTITION (day = '')", "invalid"),
            ("ALTER TABLE t TOUCH PARTITION (day = 'b')", "Partition not found"),
            ("DESCRIBE FORMATTED t PARTITION (day = 'b')", "Partition not found"),
        ]:
            with pytest.raises(SqlError, match=message):
                client.run(sql)
    cleave.run("rotate", "db.t")
    (cleave.folder / "state" / "catalog.db").unlink()
    cleave.run("recover")
    with cleave.session(database="db") as client:
        assert (days(client), rows(client)) == (["a", "d", "e"], [])


def test_partitions_are_loaded_renamed_and_exchanged(cleave):
    (cleave.folder / "inbox" / "c").mkdir(parents=True)
    for name, text in {"c/rows": "4,oak\n", "1.csv": "5,yew\n", "2.txt": "6,bay\n"}.items():
        (cleave.folder / "inbox" / name).write_text(text)
    with cleave.session() as client:
        create(client)
        client.run("CREATE TABLE u LIKE t")
        client.run("ALTER TABLE t ADD PARTITION (day = 'c') LOCATION 'c' PARTITION (day = 'none')")
        client.run("LOAD DATA INPATH '*.csv' INTO TABLE t PARTITION (day = 'c')")
        client.run("ALTER TABLE t PARTITION (day = 'a') RENAME TO PARTITION (day = 'z')")
        for day in ("c", "none"):
            client.run(f"ALTER TABLE u EXCHANGE PARTITION (day = '{day}') WITH TABLE t")
        assert (days(client), days(client, "u")) == (["b", "z"], ["c", "none"])
        assert rows(client) == [(1, "ash", "z"), (2, "elm", "z"), ROWS[2]]
        assert rows(client, "u") == [(4, "oak", "c"), (5, "yew", "c")]
        with pytest.raises(SqlError, match="already exists"):
            client.run("ALTER TABLE t PARTITION (day = 'b') RENAME TO PARTITION (day = 'z')")


def test_added_columns_change_only_the_catalog_until_gc(cleave):
    def files():
        return {f for f in cleave.folder.glob("p*/*/*/*") if "cleave_manifests" not in f.parts}

    with cleave.session() as client:
        create(client)
        before = files()
        client.run("ALTER TABLE t ADD COLUMNS (a int)")
        client.run("ALTER TABLE t ADD COLUMNS (b string)")
        assert files() == before
        client.run("INSERT INTO t VALUES (4, 'oak', 7, 'x', 'c')")
        expected = [(*row[:2], None, None, row[2]) for row in ROWS] + [(4, "oak", 7, "x", "c")]
        assert rows(client) == expected
        assert client.rows("SELECT id FROM t WHERE day = 'b' AND a IS NULL") == [(3,)]
        assert [side for side, _ in sent(client, "SELECT id FROM t")] == ["public"]
        assert "as the config says" in cleave.run("plan")
        assert "4 rows are as they were written" in cleave.run("verify")
        cleave.run("gc")
        assert rows(client) == expected and "union" not in client.explain("SELECT * FROM t")
        client.run("CREATE TABLE ids AS SELECT id FROM t")
        client.run("ALTER TABLE ids ADD COLUMNS (first_private int)")
        assert "db.ids: gave its older rows the columns" in cleave.run("gc")
        assert rows(client, "ids") == [(row[0], None) for row in expected]
        cleave.run("verify")


def test_a_clear_key_prunes_both_fragments_and_an_open_table_sends_its_keys(tmp_path):
    cleave = installed(tmp_path, "public")
    joined = "SELECT name FROM t JOIN dates d ON t.day = d.day WHERE "
    with cleave.session() as client:
        create(client)
        client.run("CREATE TABLE dates AS SELECT 'b' AS day, 7 AS week UNION ALL SELECT 'a', 6")
        client.run("CREATE TABLE copied AS SELECT name AS day, 7 AS week FROM t")
        assert sent(client, "SELECT name FROM t WHERE day = 'b'") == [("private", 1), ("public", 1)]
        assert "db.dates.day, and that table is not listed under `not_secret`" in client.explain(joined + "t.day = 'b'")  # fmt: skip

    cleave.settings["not_secret"] = ["db.dates", "db.cop*"]
    cleave.configure({"db.t": LAYOUTS["public"]})
    with cleave.session(database="db") as client:
        assert sent(client, joined + "t.day = 'b'") == [("private", 1), ("private", 1), ("public", 1)]  # fmt: skip
        united = "SELECT * FROM (SELECT id, day FROM t UNION ALL SELECT week, day FROM dates) u"
        assert ("public", 1) in sent(client, united + " WHERE day = 'b'")
        log = cleave.folder / "public.log"
        by_week = "SELECT id FROM t JOIN dates d ON t.day = d.day WHERE week = 7"
        assert client.rows(by_week) == [(3,)]
        assert len(re.findall("'[0-9a-f]{16}'", log.read_text().splitlines()[-1])) == 1
        assert client.rows("SELECT id FROM t JOIN copied c ON t.day = c.day") == []
        assert "ash" not in log.read_text()


@pytest.mark.parametrize("key", ["private", "encrypted"])
def test_overwriting_a_small_sensitive_partition_writes_only_its_rows(tmp_path, key):
    cleave = installed(tmp_path, key)
    cleave.configure({"db.t": LAYOUTS[key] | {"encrypted": {"pay": "range"} | LAYOUTS[key].get("encrypted", {})}})  # fmt: skip
    numbers = "(SELECT posexplode(split(space(19999), ' ')) AS (i, s)) x"
    checks = {
        "SELECT count(*), sum(id) FROM t": [(19902, sum(range(20000)) - sum(range(7, 20000, 200)) - 3)],
        "SELECT id FROM t WHERE day = '7' ORDER BY id": [(-2,), (-1,)],
        "SELECT count(*) FROM t WHERE pay >= 100": [(19801,)],
        "SELECT pay FROM t WHERE pay < 19809 ORDER BY pay DESC LIMIT 2": [(19808,), (19806,)],
        "SELECT count(*) FROM t a JOIN t b ON a.id = b.id WHERE a.name = 'n' AND b.id < 10": [(11,)],
    }  # fmt: skip
    with cleave.session() as client:
        client.run("CREATE DATABASE db")
        client.run("USE db")
        client.run("CREATE TABLE t (id int, name string, pay int) PARTITIONED BY (day string)")
        client.run(f"INSERT INTO t SELECT i, 'n', i, i % 200 FROM {numbers}")
        before = set(cleave.folder.glob("public/*/*"))
        client.run(
            "INSERT OVERWRITE TABLE t PARTITION (day = '7') VALUES (-1, 'n', 0), (-2, 'n', 0)"
        )
        assert len(set(cleave.folder.glob("public/*/*")) - before) == 1
        assert "not among 100 deleted rows" in client.explain("SELECT id FROM t")
        for forced in ("false", "true"):
            client.run(f"SET cleave.force_rules = {forced}")
            assert {sql: client.rows(sql) for sql in checks} == checks
        cleave.run("verify")
        assert "left out 100 deleted rows" in cleave.run("gc")
        assert {sql: client.rows(sql) for sql in checks} == checks
        assert "deleted" not in client.explain("SELECT id FROM t")


def test_a_value_that_would_be_cut_drops_no_partition(tmp_path):
    with installed(tmp_path, "public").session() as client:
        client.run("CREATE TABLE k (id int) PARTITIONED BY (p varchar(3), y int)")
        client.run("INSERT INTO k VALUES (1, 'abc', 2)")
        for clause in ("y >= 2.7", "p = 'abcdef'"):
            with pytest.raises(SqlError, match="does not fit its type"):
                client.run(f"ALTER TABLE k DROP PARTITION ({clause})")
        client.run("ALTER TABLE k DROP PARTITION (y = '02', p = 'abc')")
        assert client.rows("SHOW PARTITIONS k") == []
