"""Limits on memory and time hold for every part of a statement, and a failure harms no other."""

import os
import time
from contextlib import ExitStack

import duckdb
import pytest
from TCLIService import ttypes

from support.cleave import Cleave
from support.client import SqlError
from support.hive import eventually
from support.paths import ROOT

LAYOUT = {
    "default.trips": {"private": ["rider"], "encrypted": {"zone": "range"}},
    "default.zones": {"private": ["code"]},
    "default.notes": {"public": ["id"], "encrypted": {"note": "none"}},
}
TABLES = {
    "trips": "SELECT range AS rider, CAST(range + 1 AS INT) AS zone FROM range(10000)",
    "zones": "SELECT CAST(range % 300 AS VARCHAR) AS code FROM range(500)",
    "notes": "SELECT range AS id, md5(CAST(range AS VARCHAR)) AS note FROM range(100000)",
}
LONG_NOTES = "(SELECT id, repeat(note, 40) AS text FROM notes) t"
SLOW_CALLS = [f"levenshtein(repeat('a', {5000 + n}), repeat('b', 5000))" for n in range(2000)]
ENDLESS_CONSTANT = f"SELECT array({', '.join(SLOW_CALLS)})"
ENDLESS_ROWS = "SELECT max(levenshtein(repeat(note, 100), repeat('b', 3000))) FROM notes"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    cleave = Cleave(tmp_path_factory.mktemp("limits"), LAYOUT)
    for table, sql in TABLES.items():
        file = cleave.folder / f"{table}.parquet"
        duckdb.sql(sql).write_parquet(str(file))
        cleave.run("import", f"default.{table}", file)
    return cleave.folder


def serving(folder, environment=None, **limits):
    return Cleave(folder, LAYOUT, is_new=False, admin=0, limits=limits).serve(env=environment)


@pytest.fixture(scope="module")
def small(folder):
    with serving(folder, memory="256 MB", query_seconds=120) as proxy:
        yield proxy


def test_joins_run_in_the_order_of_the_plan(small):
    """In an order of DuckDB's own, this one would outlast the time limit."""
    joins = "".join(f" JOIN zones {z} ON t.zone = cast({z}.code AS int)" for z in "abc")
    with small.connect() as client:
        assert client.rows("SELECT count(rider) FROM trips t" + joins) == [(199 * 8 + 100,)]


@pytest.mark.parametrize(
    ("join", "rows"),
    [
        ("LEFT JOIN {} ON a.id = b.id AND a.note < '0'", 100000),
        ("FULL JOIN {} ON a.id = b.id AND a.note < '0'", 200000),
        ("RIGHT JOIN {} ON a.id = b.id AND a.note LIKE concat(b.note, '%')", 100000),
        ("LEFT JOIN {} ON a.id = b.id OR (a.id IS NULL AND b.id IS NULL)", 100000),
        ("LEFT SEMI JOIN {} ON a.id = b.id AND (a.id < 10 OR b.note < '0')", 10),
    ],
)
def test_a_join_with_a_key_does_not_try_every_pair(small, join, rows):
    """Ten billion pairs would outlast the time limit."""
    with small.connect() as client:
        assert client.rows("SELECT count(*) FROM notes a " + join.format("notes b")) == [(rows,)]


def test_a_partition_is_gathered_once_for_all_its_rows(small):
    median = "percentile(id, 0.5) OVER (PARTITION BY id % 2)"
    with small.connect() as client:
        rows = client.rows(f"SELECT min(m), max(m) FROM (SELECT {median} m FROM notes) t")
        assert rows == [(49999.0, 50000.0)]


@pytest.mark.parametrize(
    "sql",
    [
        "SELECT max(size(l)) FROM (SELECT collect_list(note) OVER (ORDER BY id) l FROM notes) t",
        "SELECT length(replace(repeat('a', 100000), 'a', repeat('b', 100000)))",
        "SELECT max(length(repeat(code, 60000000))) FROM zones",
        # Rows that come from a sort are computed 2,048 at a time.
        "SELECT max(length(repeat(z, 1000000))) FROM (SELECT string(zone) z FROM trips"
        " ORDER BY z LIMIT 3000) t",
        "SELECT space(1000000), zone FROM trips ORDER BY zone",
        f"SELECT length(s) FROM {'(SELECT concat(s, s, s, s) s FROM ' * 16}"
        f"(SELECT code s FROM zones) t{') t' * 16}",
    ],
)
def test_values_past_the_memory_limit_are_refused(small, sql):
    with small.connect() as client:
        with pytest.raises(SqlError, match="limits.memory") as failure:
            client.run(sql)
        assert failure.value.sql_state == "53200"
        assert client.rows("SELECT count(zone) FROM trips") == [(10000,)]


def test_many_large_values_are_computed_a_few_at_a_time(small):
    sql = "SELECT sum(octet_length(repeat(note, 5000))) FROM notes WHERE id < 2500"
    with small.connect() as client:
        assert client.rows(sql) == [(2500 * 32 * 5000,)]


def test_a_reply_is_cut_by_bytes_and_loses_no_row(small):
    with small.connect() as client:
        operation = client.start("SELECT id, repeat(note, 3000) FROM notes WHERE id < 400")
        first = client.fetch(operation)
        assert 0 < len(first) < 400
        assert sorted(row[0] for row in first + client.read(operation).rows) == list(range(400))


def test_running_out_of_memory_leaves_the_next_query_its_own(small):
    modest = "SELECT size(collect_list(note)) FROM notes"
    with small.connect() as client:
        assert client.rows(modest) == [(100000,)]
        for _ in range(2):
            with pytest.raises(SqlError, match="limits.memory"):
                client.run(f"SELECT size(collect_list(text)) FROM {LONG_NOTES}")
    with small.connect() as client:
        assert client.rows(modest) == [(100000,)]


@pytest.mark.parametrize("sql", [ENDLESS_CONSTANT, ENDLESS_ROWS], ids=["constant", "rows"])
def test_a_function_is_stopped_at_the_time_limit(folder, sql):
    with serving(folder, query_seconds=1) as proxy, proxy.connect() as client:
        with pytest.raises(SqlError, match="limits.query_seconds") as failure:
            client.run(sql)
        assert failure.value.sql_state == "HYT00"
        eventually(lambda: proxy.metric("cleave_statements_working") == 0)
        assert proxy.metric("cleave_statements_total", outcome="timed_out") == 1


def test_planning_ends_with_the_clients_timeout_or_connection(folder):
    with serving(folder) as proxy:
        client = proxy.connect()
        with pytest.raises(SqlError, match="timed out"):
            client.run(ENDLESS_CONSTANT, queryTimeout=1)
        client.rpc.send_ExecuteStatement(
            ttypes.TExecuteStatementReq(client.session, ENDLESS_CONSTANT)
        )
        eventually(lambda: proxy.metric("cleave_sessions") == 1)
        client.connection._transport.close()
        eventually(lambda: proxy.metric("cleave_sessions") == 0)


def test_half_read_results_leave_memory_for_others(folder):
    with serving(folder, memory="2 GB") as proxy, ExitStack() as stack:
        readers = [stack.enter_context(proxy.connect()) for _ in range(9)]
        operations = [reader.start("SELECT id, note FROM notes") for reader in readers]
        for reader, operation in zip(readers, operations, strict=True):
            assert len(reader.fetch(operation, 10)) == 10
        time.sleep(0.1)  # For 20 ms after a fetch, a query still counts as working.
        client = stack.enter_context(proxy.connect())
        sql = "SELECT size(collect_list(repeat(note, 15))) FROM notes"
        assert client.rows(sql) == [(100000,)]
        assert len(readers[0].read(operations[0]).rows) == 100000 - 10


def test_a_full_state_disk_is_named(folder):
    environment = os.environ | {
        "LD_PRELOAD": str(ROOT / "build" / "tests" / "libfaults.so"), "FAULT": "full",
        "FAULT_FOLDER": f"{folder}/state/spill-", "FAULT_STEP": "1",
        "FAULT_MARK": str(folder / "mark"),
    }  # fmt: skip
    with serving(folder, environment, memory="256 MB") as proxy, proxy.connect() as client:
        with pytest.raises(SqlError, match="No space left on the disk of the state") as failure:
            client.run(f"SELECT id, text FROM {LONG_NOTES} ORDER BY text")
        assert failure.value.sql_state == "53100"
        assert client.rows("SELECT count(zone) FROM trips") == [(10000,)]
