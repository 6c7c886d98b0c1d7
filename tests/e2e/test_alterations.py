"""Constraints, properties, types and names of split tables, on embedded sites."""

import json

import pytest

from support.cleave import Cleave
from support.client import SqlError

HIDDEN = {"default": "public", "encrypted": {"pay": "range"}, "private": ["name"]}


@pytest.fixture
def cleave(tmp_path):
    tables = {"db.t": HIDDEN, "db.u": HIDDEN, "db.home": {}, "db.open": {"default": "public"}}
    return Cleave(tmp_path, tables)


@pytest.fixture
def client(cleave):
    with cleave.session() as client:
        client.run("CREATE DATABASE db")
        client.run("USE db")
        client.run(
            "CREATE TABLE t (id int CONSTRAINT given NOT NULL, name string DEFAULT 'it\\'s' COMMENT 'who',"
            " pay smallint CHECK (pay >= 0), PRIMARY KEY (id) DISABLE)"
        )
        client.run("INSERT INTO t VALUES (1, DEFAULT, 10), (2, 'elm', DEFAULT)")
        yield client


ROWS = [(1, "it's", 10), (2, "elm", None)]


def rows(client, table="t"):
    return client.rows(f"SELECT * FROM {table} ORDER BY 1")


def refuse(client, *cases):
    for sql, message in cases:
        with pytest.raises(SqlError, match=message):
            client.run(sql)
    assert rows(client) == ROWS


def test_constraints_hold_until_they_are_dropped(client):
    refuse(
        client,
        ("INSERT INTO t VALUES (3, '', 1), (NULL, '', 1)", "breaks given: id IS NOT NULL"),
        ("INSERT INTO t (pay) VALUES (1)", "breaks given"),
        ("INSERT OVERWRITE TABLE t VALUES (3, '', -1)", "pay >= 0"),
        ("UPDATE t SET pay = pay - 11", "constraint violated"),
        ("MERGE INTO t USING t s ON t.id = s.id + 9 WHEN NOT MATCHED THEN INSERT (pay) VALUES (1)", "breaks given"),
        ("ALTER TABLE t ADD CONSTRAINT odd CHECK (nothing > 1)", "cannot apply the constraint odd"),
        ("ALTER TABLE t ADD CONSTRAINT given CHECK (id > 1)", "already exists"),
        ("ALTER TABLE t ADD COLUMNS (y int DEFAULT 'zz')", "not of the column's type"),
        ("ALTER TABLE t DROP CONSTRAINT nothing", "does not exist"),
    )  # fmt: skip
    client.run("ALTER TABLE t CHANGE id number int")
    refuse(client, ("INSERT INTO t (pay) VALUES (1)", "number IS NOT NULL"))
    client.run("ALTER TABLE t DROP CONSTRAINT given")
    client.run("INSERT INTO t (pay) VALUES (1)")
    client.run("UPDATE t SET name = DEFAULT WHERE number = 2")
    assert rows(client) == [ROWS[0], (2, "it's", None), (None, "it's", 1)]


def test_properties_owner_and_a_wider_type(cleave, client):
    client.run("ALTER TABLE t SET TBLPROPERTIES ('a' = 'b', 'c' = 'd')")
    client.run("ALTER TABLE t UNSET TBLPROPERTIES IF EXISTS ('c', 'e')")
    client.run("ALTER TABLE t SET OWNER ROLE Loaders")
    for sql in ("ANALYZE TABLE t COMPUTE STATISTICS FOR COLUMNS", "ALTER TABLE t TOUCH", "DROP VIEW IF EXISTS t"):  # fmt: skip
        client.run(sql)
    refuse(
        client,
        ("ALTER TABLE t SET TBLPROPERTIES ('skip.header.line.count' = '1')", "how Hive stores"),
        ("ALTER TABLE t CHANGE pay pay tinyint", "only to a wider one"),
        ("ANALYZE TABLE t COMPUTE STATISTICS FOR COLUMNS pya", "Did you mean `pay`"),
    )
    properties = dict(client.rows("SHOW TBLPROPERTIES t"))
    assert properties["a"] == "b" and "c" not in properties
    details = {
        row[0].strip(): (row[1] or "").strip() for row in client.rows("DESCRIBE FORMATTED t")
    }
    assert (details["OwnerType:"], details["Owner:"]) == ("ROLE", "Loaders")
    client.run("ALTER TABLE t CHANGE pay pay decimal(12,2)")
    client.run("INSERT INTO t VALUES (3, 'fir', 100000.5)")
    assert client.rows("SELECT id, pay FROM t WHERE pay > 5 ORDER BY id") == [(1, "10.00"), (3, "100000.50")]  # fmt: skip
    assert "db.t: as the config says" in cleave.run("plan")
    client.run("ALTER TABLE t COMPACT 'major' AND WAIT")
    assert "3 rows in 1 segments" in cleave.run("status")


def test_a_multi_insert_reads_the_tables_as_they_were_and_is_one_commit(client):
    client.run("CREATE TABLE u LIKE t")
    refuse(
        client,
        ("FROM t INSERT INTO u SELECT * INSERT INTO t SELECT NULL, name, pay", "breaks given"),
        ("FROM (SELECT *, rand() r FROM t) x INSERT INTO u SELECT id, name, pay WHERE r < 0.5 INSERT INTO u SELECT id, name, pay", "random value"),
    )  # fmt: skip
    assert rows(client, "u") == []
    sql = "FROM t INSERT OVERWRITE TABLE t SELECT * WHERE id = 1 INSERT INTO u SELECT * INSERT INTO u SELECT id + 2, name, pay"
    assert client.change(sql) == 5
    assert rows(client) == ROWS[:1] and [row[0] for row in rows(client, "u")] == [1, 2, 3, 4]


def test_the_layout_follows_the_name(cleave, client):
    client.run("CREATE TABLE draft AS SELECT id + 1 AS id, name, pay FROM t")
    refuse(
        client,
        ("ALTER TABLE draft RENAME TO open", "db.open.name, .* from db.t.name"),
        ("ALTER TABLE t RENAME TO open", "db.open.name, .* from db.t.name"),
        ("ALTER TABLE draft RENAME TO t", "already exists"),
    )
    client.run("ALTER TABLE t RENAME TO old")
    client.run("ALTER TABLE draft RENAME TO t")
    assert "decrypt pay" in client.explain("SELECT pay FROM t")
    assert [row[0] for row in rows(client)] == [2, 3] and rows(client, "old") == ROWS
    client.run("ALTER TABLE old RENAME TO home")
    client.run("ALTER TABLE home RENAME TO away")
    with pytest.raises(SqlError, match="from db.away.id"):
        client.run("CREATE TABLE open AS SELECT id FROM away")
    client.run("DROP TABLE away")
    assert "db.t: as the config says" in cleave.run("plan")


def test_plan_lists_what_a_workload_would_be_refused(cleave):
    cleave.configure({})
    cleave.load("db.t", "id,name,pay\n1,ash,10\n")
    cleave.configure({"db.t": HIDDEN, "db.open": {"default": "public"}})
    statements = {
        "SELECT name FROM t": None,
        "INSERT INTO t VALUES (2, DEFAULT, 1)": None,
        "ALTER TABLE t SET LOCATION '/x'": ("refused", "docs/writes.md lists"),
        "ALTER TABLE t CHANGE name name int": ("refused", "only to a wider one"),
        "ALTER TABLE t CHANGE pay wage bigint": ("refused", "The config names `pay`"),
        "ALTER TABLE t RENAME TO open": ("refused", "from db.t.name"),
        "UPDATE t SET id = pay": ("refused", "from db.t.pay"),
        "CREATE TABLE open AS SELECT name FROM t": ("refused", "from db.t.name"),
        "INSERT INTO t SELECT * FROM later": ("unchecked", "Table not found"),
    }
    (cleave.folder / "night.sql").write_text(";\n".join(["USE db", *statements]))
    found = json.loads(cleave.run("plan", "--workload", "night.sql", "--json"))["workload"]
    expected = {f"line {n}": each for n, each in enumerate(statements.values(), 2) if each}
    assert [each["name"] for each in found] == list(expected)
    for each, (finding, reason) in zip(found, expected.values(), strict=True):
        assert each["finding"] == finding and reason in each["reason"]
    assert "night.sql, line 5: refused: " in cleave.run("plan", "--workload", "night.sql")
