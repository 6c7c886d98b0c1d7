"""Two fragments that meet by merging on row id, in a table that is read in several parts."""

import shutil

import duckdb
import pyarrow.parquet as pq
import pytest

from support.cleave import Cleave
from support.client import SqlError

LAYOUT = {"db.t": {"public": ["id", "shop"], "encrypted": {"pay": "range"}}}
LOADS = [(0, 260_000), (260_000, 260_010), (260_010, 530_000), (530_000, 531_000)]
ROWS = """SELECT n AS id, nullif(n % 7, 3)::INT AS shop, nullif(hash(n) % 1000, 5)::INT AS pay,
    nullif(hash(n, 1) % 50, 9)::INT AS age, 'a rather long name ' || n % 1000 AS name
    FROM range({}, {}) t(n)"""
QUERIES = [
    "SELECT shop, age, count(*), sum(id), sum(pay), max(name) FROM t GROUP BY shop, age",
    "SELECT id, name, pay FROM t WHERE age = 1 AND shop = 2 AND pay BETWEEN 100 AND 150",
    "SELECT id, name FROM t WHERE age + shop = 55",
    # DuckDB would hold back the few rows that pass in some chunks, and let full chunks overtake them.
    """SELECT sum(shop * age) FROM t
        WHERE id IN (1, 5000, 9000, 20000, 50000, 270000) OR id % 50000 > 40000""",
    f"SELECT sum(shop * age) FROM t WHERE id IN {tuple(range(259_000, 261_000, 2))}",
    "SELECT count(*) FROM t WHERE age > 99 AND id > age",
    "SELECT a.name, count(*) FROM t a JOIN t b ON a.id = b.id + b.age GROUP BY a.name",
    """SELECT count(*), count(b.id) FROM (SELECT DISTINCT age FROM t) a
        LEFT JOIN t b ON a.age = b.age + b.shop AND b.pay > 990""",
    """WITH s AS (SELECT name, sum(pay) AS total FROM t GROUP BY name)
        SELECT name, total FROM s WHERE total = (SELECT max(total) FROM s)""",
]


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    cleave = Cleave(tmp_path_factory.mktemp("merges"), LAYOUT)
    for ends in LOADS:
        duckdb.execute(f"COPY ({ROWS.format(*ends)}) TO '{cleave.folder}/t.parquet'")
        cleave.run("import", "db.t", "t.parquet")
    return cleave


@pytest.fixture
def cleave(original, tmp_path):
    shutil.copytree(original.folder, tmp_path, dirs_exist_ok=True)
    return Cleave(tmp_path, LAYOUT, is_new=False)


def check(client, condition="true"):
    plain = duckdb.connect()
    plain.execute(f"CREATE TABLE t AS FROM ({ROWS.format(0, LOADS[-1][1])}) WHERE {condition}")
    for sql in QUERIES:
        assert "merge join" in client.explain(sql), sql
        expected = sorted(plain.sql(sql).fetchall(), key=repr)
        assert sorted(client.rows(sql), key=repr) == expected, sql


def test_answers_before_and_after_rows_are_deleted(cleave):
    settings = {"cleave.force_rules": "true", "cleave.rules_off": "SendKeys,SplitAggregates"}
    with cleave.session(database="db", configuration=settings) as client:
        check(client)
        client.run("DELETE FROM t WHERE id IN (7, 260005, 400000)")
        client.run("DELETE FROM t WHERE id > 530000 AND age = 4")
        gone = "id IN (7, 260005, 400000) OR id > 530000 AND age = 4"
        check(client, f"({gone}) IS NOT TRUE")


def test_stopping_early_raises_no_alarm(cleave):
    with cleave.session(database="db") as client:
        assert len(client.rows("SELECT id, name FROM t WHERE id % 3 = age LIMIT 5")) == 5
        client.run("EXPLAIN ANALYZE " + QUERIES[0])
    assert not (cleave.folder / "state" / "damaged").exists()


@pytest.mark.parametrize("side", ["private", "public"])
def test_a_file_in_another_order_fails_and_the_error_says_how_to_go_on(cleave, side):
    with cleave.session(database="db") as client:
        expected = sorted(client.rows(QUERIES[0]), key=repr)
        file = min(cleave.folder.glob(f"{side}/db_t_*/*/*"), key=lambda each: each.stat().st_size)
        pq.write_table(pq.ParquetFile(file).read()[::-1], file)
        with pytest.raises(SqlError, match=f"The {side} site .* cleave.rules_off=MergeFragments"):
            client.run(QUERIES[0])
        client.run("SET cleave.rules_off=MergeFragments")
        assert sorted(client.rows(QUERIES[0]), key=repr) == expected
