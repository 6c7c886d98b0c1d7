"""A table of many daily partitions, beside one of 30. Fails if a day of it is over twice as slow."""

import argparse
import shutil
import statistics
import sys
import time
from contextlib import ExitStack
from pathlib import Path

from support.cleave import Cleave
from support.hive import running_hive

FEW = 30
ROWS_A_DAY = 20
MOST_RATIO = 2
LAYOUT = {"public": ["day", "id"], "encrypted": {"amount": "range"}}


def timed(work):
    started = time.perf_counter()
    work()
    return time.perf_counter() - started


def fill(client, table, days):
    client.run(
        f"INSERT OVERWRITE TABLE {table} PARTITION (day) SELECT i, concat('n', i), i % 97,"
        f" date_add(DATE '2000-01-01', i % {days})"
        f" FROM (SELECT posexplode(split(space({days * ROWS_A_DAY - 1}), ' ')) AS (i, s)"
        " FROM seed) numbers"
    )


def one_day(client, table):
    sql = f"SELECT name, amount FROM {table} WHERE day = DATE '2000-01-11'"
    assert len(client.rows(sql)) == ROWS_A_DAY


def measure(cleave, days):
    cleave.load("default.seed", "one\n1\n")
    seconds = {}
    with cleave.session() as client:
        for table in ("few", "many"):
            client.run(
                f"CREATE TABLE {table} (id int, name string, amount int) PARTITIONED BY (day date)"
            )
        fill(client, "few", FEW)
        seconds["load"] = timed(lambda: fill(client, "many", days))

        def scan():
            counts = client.rows("SELECT count(DISTINCT day), count(name), count(amount) FROM many")
            assert counts == [(days, days * ROWS_A_DAY, days * ROWS_A_DAY)]

        seconds["full scan"] = timed(scan)
        rounds = [
            [timed(lambda table=table: one_day(client, table)) for table in ("few", "many")]
            for _ in range(15)
        ]
        seconds["verify"] = timed(lambda: cleave.run("verify", "default.many"))
        client.run("ALTER TABLE many DROP PARTITION (day > '2000-01-31')")
    seconds["gc"] = timed(lambda: cleave.run("gc"))
    return seconds, [statistics.median(times) for times in zip(*rounds, strict=True)]


def main():
    parser = argparse.ArgumentParser("tests/bench/run partitions", description=__doc__)
    parser.add_argument("--work", type=Path, required=True)
    parser.add_argument("--days", type=int, default=10_000)
    parser.add_argument("--hive", action="store_true", help="one Hive is both sites")
    options = parser.parse_args()
    work = options.work.resolve() / "partitions"
    shutil.rmtree(work, ignore_errors=True)
    work.mkdir(parents=True)
    with ExitStack() as stack:
        sites = {}
        if options.hive:
            site = stack.enter_context(running_hive(work / "hive")).site()
            sites = {"private": site, "public": site | {"staging": f"file://{work}/out"}}
        tables = {"default.few": LAYOUT, "default.many": LAYOUT, "default.seed": {}}
        seconds, (few, many) = measure(Cleave(work / "cleave", tables, **sites), options.days)
    for step, taken in seconds.items():
        print(f"{step}: {taken:.1f} s, or {1000 * taken / options.days:.1f} ms a partition")
    print(f"one day of {options.days:,}: {many:.3f} s, or {many / few:.2f} times one day of {FEW}")
    if many / few > MOST_RATIO:
        sys.exit(f"That is over {MOST_RATIO} times.")


main()
