"""Rows at home, on real sites. The private Hive judges, by an unsplit copy."""

import json
import re
from datetime import timedelta

import pytest

from support import layouts
from support.cleave import Cleave
from support.hive import ROW_MODE, running_spark
from support.offload import leftovers, offloading

pytestmark = pytest.mark.jvm
ROWS = f"""SELECT n AS id, concat('é', n) AS email, n * 7 % 100 AS amount,
    CAST(date_sub('{layouts.today()}', n % 8) AS timestamp) AS seen,
    array('US', 'BR', 'DE', NULL, 'US')[n % 5] AS country
    FROM (SELECT posexplode(split(space(399), ' ')) AS (n, s)) numbers"""
QUERIES = [
    "SELECT country, count(*), sum(amount), min(seen) FROM {} GROUP BY country",
    "SELECT * FROM {} WHERE email IN ('é2', 'é399', 'é5000') OR id IN (-257, 398)",
    f"SELECT id FROM {{}} WHERE seen >= '{layouts.today() - timedelta(1)}' AND amount < 20",
    "SELECT count(*), max(b.email) FROM {0} a LEFT JOIN {0} b ON a.id = b.amount WHERE a.country = 'DE'",
]


def entry(days):
    rows = {"private_rows": "country = 'DE'", "private_for": {"column": "seen", "days": days}}
    return {"default": "public", "encrypted": {"amount": "range", "seen": "range"}, **rows}


def create(hive, *names):
    for name in names:
        hive.run(f"CREATE TABLE {name} STORED AS ORC AS {ROWS}")


def sides(cleave):
    table = json.loads(cleave.run("status", "--json"))["tables"][0]
    return table["split_rows"], table["private_for"]["rows"], table["private_rows"]["rows"]


def compare(cleave, hive, name, queries=QUERIES):
    with cleave.session() as client, hive.connect(configuration=ROW_MODE) as judge:
        for sql in queries:
            got, expected = client.rows(sql.format(name)), judge.rows(sql.format(f"{name}_judge"))
            assert sorted(got, key=repr) == sorted(expected, key=repr) and got, sql


@pytest.mark.full("hives")
def test_a_table_is_split_aged_and_joined_back(private_hive, hive_sites, tmp_path):
    create(private_hive, "placed", "placed_judge")
    cleave = Cleave(tmp_path, {"default.placed": entry(4)}, **hive_sites)
    assert "stay wholly private: about 160 rows" in cleave.run("apply", "--yes")
    assert sides(cleave) == (120, 120, 160)
    compare(cleave, private_hive, "placed")
    cleave.configure({"default.placed": entry(3)})
    assert "split 30 rows that have come of age" in cleave.run("apply", "--yes")
    finished = "SELECT reflect('java.lang.Math', 'abs', id) FROM {} WHERE amount = 7"
    compare(cleave, private_hive, "placed", [QUERIES[0], finished])
    cleave.configure({})
    assert "joined 400 rows back" in cleave.run("apply", "--yes")
    compare(cleave, private_hive, "placed", ["SELECT * FROM {}"])


@pytest.mark.full("hives")
def test_no_resident_row_and_resident_rows_of_two_layouts(private_hive, tmp_path):
    tables = {"default.rare": {"default": "public", "private_rows": "id < 0"}}
    cleave = Cleave(tmp_path, tables | {"default.home": {}}, private_hive.site())
    joined = (
        "SELECT h.id, r.seen, r.tags FROM home h LEFT JOIN (SELECT * FROM rare WHERE id < 0) r"
        " ON h.id = r.id"
    )
    with cleave.session(configuration={"cleave.force_rules": "true"}) as client:
        client.run("CREATE TABLE home AS SELECT -1 AS id")
        client.run("CREATE TABLE rare (id int, seen timestamp, tags array<int>)")
        client.run("INSERT INTO rare VALUES (1, '2020-01-01 00:00:00', array(1))")
        assert "WHERE FALSE" in client.explain(joined)
        assert client.rows(joined) == [(-1, None, None)]
        client.run("INSERT INTO rare VALUES (-1, '2020-01-02 00:00:00', array(2))")
        client.run("ALTER TABLE rare ADD COLUMNS (more array<int>, day date)")
        client.run("INSERT INTO rare (id, more, day) VALUES (-2, array(3), '2020-01-03')")
        assert client.rows("SELECT id, more, day FROM rare ORDER BY id") == [
            (-2, "[3]", "2020-01-03"), (-1, None, None), (1, None, None),
        ]  # fmt: skip
        client.run("DROP TABLE rare")
        client.run("DROP TABLE home")


@pytest.mark.full("spark")
def test_a_public_spark_computes_the_same_bins(private_hive, tmp_path):
    create(private_hive, "binned", "binned_judge")
    with running_spark(tmp_path / "spark") as spark:
        sites = {"private": private_hive.site(), "public": spark.site() | {"log": "public.log"}}
        cleave = Cleave(tmp_path / "cleave", {"default.binned": entry(1)}, **sites)
        cleave.run("apply", "--yes")
        every = (
            "SELECT id FROM {} WHERE email IN (" + ", ".join(f"'é{n}'" for n in range(400)) + ")"
        )
        compare(cleave, private_hive, "binned", [QUERIES[1], every.replace("'é2', ", "")])
    assert re.search(r"md5.* % 256", (cleave.folder / "public.log").read_text())


@pytest.mark.full("offload")
def test_the_cluster_routes_the_rows(private_hive, public_hive, tmp_path):
    create(private_hive, "routed", "routed_judge")
    cleave = offloading(tmp_path, {"default.routed": entry(4)}, private_hive, public_hive)
    assert "offloaded to the private cluster" in cleave.run("apply", "--yes")
    assert sides(cleave) == (120, 120, 160)
    cleave.configure({"default.routed": entry(3)})
    aged = cleave.run("apply", "--yes")
    assert "offloaded to" in aged and "split 30 rows that have come of age" in aged

    insert = "INSERT INTO {} SELECT id + 1000, email, amount + 500, seen, country FROM {}"
    private_hive.run(insert.format("routed_judge", "routed_judge"))
    with cleave.session() as client:
        private_hive.run(f"CREATE TABLE routed_source AS {ROWS}")
        operation = client.start(insert.format("routed", "routed_source"))
        assert "cluster loads the rows" in str(client.fetch(operation, fetchType=1))
    assert sides(cleave) == (300, 180, 320)
    compare(cleave, private_hive, "routed", [*QUERIES, "SELECT id FROM {} WHERE amount > 590"])
    assert "800 rows are as they were written" in cleave.run("verify")
    assert leftovers(cleave) == []
