"""What embedded sites say of their tables. Unless a test says otherwise, Hive 4.0.1 says the same."""

import json
import sqlite3
from contextlib import closing

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from support import formats
from support.cleave import Cleave
from support.client import SqlError

TABLES = {"db.sales": {"public": ["id"], "private": ["ÉTÉ"], "default": "encrypted"}}
DEFINITIONS = [
    "CREATE DATABASE db",
    "USE db",
    r"""CREATE TABLE sales (id int COMMENT 'a\tb; c', `Été` string,
        home struct<zip:string COMMENT 'lost',visits:array<struct<day:date>>>, marks map<string,int>)
        COMMENT 'Ann\'s' STORED AS ORC TBLPROPERTIES ('k'='v', 'comment'='overruled')""",
    "CREATE EXTERNAL TABLE days (n int) PARTITIONED BY (day string COMMENT 'key')",
    "CREATE VIEW firsts (a COMMENT 'the id', b) COMMENT 'model' AS SELECT id, `été` FROM sales",
]
PART = "from deserializer"


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    cleave = Cleave(tmp_path_factory.mktemp("metadata"), TABLES)
    with cleave.session() as session:
        for statement in DEFINITIONS:
            session.run(statement)
    cleave.run("rotate", "--all")  # Comments must outlive a rewrite, and a restart.
    with cleave.session(database="db") as session:
        yield session


@pytest.mark.parametrize(
    ("sql", "names"),
    [
        ("SHOW TABLES LIKE 'S_l%'", ["sales"]),
        ("SHOW TABLES LIKE 's*'", []),
        ("SHOW TABLES 'sales|days'", []),
        ("SHOW TABLES LIKE ''", []),
        ("SHOW TABLES WHERE `table_type` = 'VIRTUAL_VIEW'", ["firsts"]),
        ("SHOW VIEWS 'f*'", []),
        ("SHOW MATERIALIZED VIEWS IN db", []),
        ("SHOW DATABASES LIKE 'd*'", []),
        ("SHOW SCHEMAS LIKE 'D%'", ["db", "default"]),
        ("SHOW FUNCTIONS LIKE 'UPP%'", ["upper"]),
        ("SHOW COLUMNS IN sales LIKE 'm*|I.'", ["id", "marks"]),
        ("SHOW COLUMNS IN sales 'm%'", []),
        ("SHOW SORTED COLUMNS IN days", ["day", "n"]),
        ("SHOW CURRENT ROLES", ["public"]),
        ("SET hiveconf:hive.execution.engine", ["hiveconf:hive.execution.engine=tez"]),
        ("SET system:user.timezone", ["system:user.timezone=UTC"]),
        ("SET hive.nope", ["hive.nope is undefined"]),
    ],
)
def test_lists(client, sql, names):
    assert [row[0] for row in client.rows(sql)] == names


@pytest.mark.parametrize(
    ("path", "rows"),
    [
        ("id", [("id", "int", PART)]),
        ("home", [("zip", "string", PART), ("visits", "array<struct<day:date>>", PART)]),
        ("home.zip", [("zip", "string", PART)]),
        ("home.visits.$elem$", [("day", "date", PART)]),
        ("marks.$key$", [("$key$", "string", PART)]),
    ],
)
def test_describing_a_column(client, path, rows):
    assert client.rows(f"DESCRIBE sales {path}") == rows


def test_describing_a_columns_statistics(client):
    shown = {key: value for key, value in client.rows("DESCRIBE FORMATTED sales id") if value}
    assert shown == {"col_name": "id", "data_type": "int", "comment": PART}


def test_comments(client):
    assert client.rows("DESCRIBE sales")[:2] == [("id", "int", r"a\tb; c"), ("été", "string", "")]
    assert client.rows("DESCRIBE firsts") == [("a", "int", "the id"), ("b", "string", "")]
    assert ("", f"{'comment':20}", "Ann's".ljust(20)) in client.rows("DESCRIBE FORMATTED sales")
    tables = client.metadata("GetTables", schemaName="db").rows
    assert {row[2]: row[4] for row in tables} == {"days": None, "firsts": "model", "sales": "Ann's"}
    columns = client.metadata("GetColumns", schemaName="db").rows
    assert {row[3]: row[11] for row in columns if row[11] is not None} == {
        "day": "key",
        "a": "the id",
        "id": "a\tb; c",
    }


def test_properties(client):
    properties = dict(client.rows("SHOW TBLPROPERTIES sales"))
    assert properties.pop("transient_lastDdlTime").isdigit()
    assert properties == {
        "EXTERNAL": "TRUE",
        "TRANSLATED_TO_EXTERNAL": "TRUE",
        "bucketing_version": "2",
        "comment": "Ann's",
        "external.table.purge": "TRUE",
        "k": "v",
    }
    assert client.rows("SHOW TBLPROPERTIES firsts('comment')") == [("comment", "model")]
    assert client.rows("SHOW EXTENDED TABLES") == [
        ("days", "EXTERNAL_TABLE"),
        ("firsts", "VIRTUAL_VIEW"),
        ("sales", "EXTERNAL_TABLE"),
    ]


def test_a_shown_definition_makes_the_same_table(client):
    lines = [row[0] for row in client.rows("SHOW CREATE TABLE sales")]
    assert lines[:2] == ["CREATE EXTERNAL TABLE `sales`(", r"  `id` int COMMENT 'a\tb\; c', "]
    client.run("\n".join(lines).replace("`sales`", "default.twin"))
    for question in ("DESCRIBE", "SHOW TBLPROPERTIES"):
        assert client.rows(f"{question} default.twin") == client.rows(f"{question} sales")


def test_forms_of_explain(client):
    """Only the dependencies are Hive's. The plan is Cleave's own."""
    query = "SELECT id FROM sales"
    plan = client.explain(query)
    assert client.explain(f"EXTENDED {query}") == plan
    assert json.loads(client.explain(f"FORMATTED {query}")) == {"plan": plan.splitlines()}
    assert client.explain(f"DEPENDENCY {query}") == (
        '{"input_tables":[{"tablename":"db@sales","tabletype":"EXTERNAL_TABLE"}],'
        '"input_partitions":[]}'
    )


DEEP = "array<" * 250 + "int" + ">" * 250


@pytest.mark.parametrize(
    ("sql", "message"),
    [
        ("DESCRIBE sales home.nope", "Invalid Field nope"),
        ("DESCRIBE FUNCTION upper", "this form of DESCRIBE"),
        ("EXPLAIN DEPENDENCY SELECT n FROM days", "partitioned"),
        ("SHOW TABLES WHERE `table_type` = 'nope'", "must be one of"),
        ("CREATE VIEW twice AS SELECT id, id FROM sales", "Ambiguous column"),
        pytest.param(f"CREATE TABLE deep (a {DEEP})", "levels deep", id="deep-create"),
        pytest.param(f"ALTER TABLE days ADD COLUMNS (a {DEEP})", "levels deep", id="deep-alter"),
        pytest.param(f"SELECT CAST(NULL AS {DEEP})", "levels deep", id="deep-cast"),
    ],
)
def test_cleaves_refusals(client, sql, message):
    with pytest.raises(SqlError, match=message):
        client.run(sql)


def test_import_refuses_a_deep_type(cleave):
    (cleave.folder / "input.csv").write_text("a\n[]\n")
    assert "levels deep" in cleave.fail("import", "db.t", "input.csv", f"--type=a={DEEP}")


def test_names_that_early_releases_stored_with_capitals(tmp_path):
    """They folded only ASCII letters. The Kelvin sign folds to one."""
    cleave = formats.installed("2", tmp_path)
    (file,) = tmp_path.glob("private/v2_people_*/*/*")
    ids = pq.ParquetFile(file).read()["cleave_row"]
    stored = {"cleave_row": ids, "cleave_c0": [1] * len(ids), "cleave_c1": [2] * len(ids)}
    pq.write_table(pa.table(stored), file)
    with closing(sqlite3.connect(cleave.folder / "state" / "catalog.db")) as catalog, catalog:
        (document,) = catalog.execute(
            "SELECT document FROM tables WHERE name = 'v2.people'"
        ).fetchone()
        table = json.loads(document)
        column = table["columns"][0] | {"type": "bigint", "stored_name": ""}
        table["columns"] = [column | {"name": name} for name in ("ÉtÉ", "\N{KELVIN SIGN}")]
        catalog.execute(
            "UPDATE tables SET document = ? WHERE name = 'v2.people'", [json.dumps(table)]
        )
    assert cleave.rows("SELECT `été`, `ÉTÉ`, k FROM v2.people") == [(1, 1, 2)] * len(ids)
