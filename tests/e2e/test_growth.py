"""Indexes follow the data: a load that does not fit the cuts gets its own."""

import json
import re

import pytest

from support.cleave import Cleave


def numbers(count):
    return f"(SELECT posexplode(split(space({count - 1}), ' ')) AS (n, s)) numbers"


def fetched(client, sql):
    """The answer, and the number of rows that the public site sent for it."""
    operation = client.start(sql)
    rows = client.fetch(operation)
    assert client.fetch(operation) == []
    log = str(client.fetch(operation, fetchType=1))
    client.close(operation)
    return rows, int(re.search(r"public site sent (\d+) rows", log)[1])


def index_of(cleave, column):
    columns = json.loads(cleave.run("status", "--json"))["tables"][0]["columns"]
    return next(each["index"] for each in columns if each["name"] == column)


def table(folder, index, **settings):
    return Cleave(folder, {"default.t": {"public": ["id"], "encrypted": {"v": index}}}, **settings)


@pytest.mark.parametrize("strict", [False, True])
def test_an_hour_of_100_daily_loads_is_under_a_hundredth(tmp_path, strict):
    cleave = table(tmp_path, "range", strict=strict)
    with cleave.session() as client:
        client.run("CREATE TABLE t (id int, v timestamp)")
        for day in range(100):
            time = f"CAST(from_unixtime({1_704_067_200 + day * 86_400} + n * 60) AS timestamp)"
            client.run(f"INSERT INTO t SELECT {day * 1440} + n, {time} FROM {numbers(1440)}")
        for day in ("01-01", "01-02", "02-15", "04-09"):
            for hour in (0, 9, 23):
                start = f"2024-{day} {hour:02}"
                sql = f"SELECT count(v) FROM t WHERE v BETWEEN '{start}:00:00' AND '{start}:59:59'"
                rows, sent = fetched(client, sql)
                assert rows == [(60,)] and sent < 1440, start
        rows, sent = fetched(client, "SELECT id FROM t ORDER BY v DESC NULLS LAST LIMIT 1")
        assert rows == [(143_999,)] and (strict or sent < 3000)

        before = index_of(cleave, "v")
        assert before["cuts"] == 100 and before["drift"] < 1
        client.run("UPDATE t SET id = -1 WHERE id = 50000")
        assert index_of(cleave, "v") == before
    (cleave.folder / "state" / "catalog.db").unlink()
    cleave.run("recover")
    assert index_of(cleave, "v") == before
    cleave.run("gc")
    assert "cuts" not in index_of(cleave, "v")


def test_loads_of_one_day_each_get_their_own_bucket(tmp_path):
    with table(tmp_path, "range").session() as client:
        client.run("CREATE TABLE t (id int, v date)")
        for day in range(10):
            client.run(f"INSERT INTO t SELECT n, date_add('2024-01-01', {day}) FROM {numbers(100)}")
        assert fetched(client, "SELECT count(v) FROM t WHERE v = '2024-01-05'") == ([(100,)], 200)


def test_a_column_that_began_all_null_gets_buckets_once(tmp_path):
    cleave = table(tmp_path, "range")
    with cleave.session() as client:
        client.run("CREATE TABLE t (id int, v int)")
        client.run(f"INSERT INTO t SELECT n, NULL FROM {numbers(500)}")
        for load in range(3):
            client.run(f"INSERT INTO t SELECT n, n * 3 + {load} FROM {numbers(6400)}")
        rows, sent = fetched(client, "SELECT count(v) FROM t WHERE v BETWEEN 100 AND 109")
        assert rows == [(10,)] and sent <= 300
        assert client.rows("SELECT count(*) FROM t WHERE v IS NULL") == [(500,)]
    assert index_of(cleave, "v")["cuts"] == 2


def test_loads_under_least_rows_get_no_cuts_until_gc_merges_them(tmp_path):
    layout = {"default": "public", "encrypted": {"v": "range"}}
    cleave = Cleave(tmp_path, {"default.t": layout})
    with cleave.session() as client:
        client.run("CREATE TABLE t (v int) PARTITIONED BY (part int)")
        client.run(f"INSERT INTO t SELECT n, 0 FROM {numbers(1000)}")
        for load in range(30):
            client.run(f"INSERT INTO t SELECT {1000 + 99 * load} + n, 1 FROM {numbers(99)}")
        assert "cuts" not in index_of(cleave, "v")
        assert re.search(r"warning +indexes .*default\.t\.v", cleave.attempt("doctor").stdout)
        cleave.run("gc")
        assert fetched(client, "SELECT count(v) FROM t WHERE v = 2500")[1] < 250
    assert index_of(cleave, "v")["drift"] < 2


def add_keys(cleave):
    with cleave.session() as client:
        client.run("CREATE TABLE t (id int, v string)")
        client.run(f"INSERT INTO t SELECT n, concat('k', n) FROM {numbers(10)}")
        for first in range(10, 5000, 250):
            client.run(f"INSERT INTO t SELECT n, concat('k', {first} + n) FROM {numbers(250)}")
        return fetched(client, "SELECT count(v) FROM t WHERE v IN ('k3', 'k4321')")


def test_hash_tags_widen_as_keys_grow(tmp_path):
    cleave = table(tmp_path, "hash")
    rows, sent = add_keys(cleave)
    assert rows == [(2,)] and sent < 250
    assert index_of(cleave, "v")["buckets"] >= 1024


def test_a_named_domain_stays_shared_and_its_drift_shows(tmp_path):
    cleave = table(tmp_path, {"index": "hash", "domain": "keys"})
    assert add_keys(cleave)[0] == [(2,)]
    index = index_of(cleave, "v")
    assert index["buckets"] == 4 and "cuts" not in index and index["drift"] > 200
    assert "by the drift of default.t.v" in cleave.attempt("doctor").stdout
    cleave.run("rotate", "default.t")
    assert index_of(cleave, "v")["drift"] <= 1
