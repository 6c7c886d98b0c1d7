"""TPC-H's lineitem and orders with their last year at home, beside the same tables all private."""

import argparse
import re
import shutil
import statistics
import sys
import time
from datetime import date, timedelta
from pathlib import Path

import duckdb

from bench.setups import Server, tpch_folder
from support import layouts, tpch
from support.cleave import Cleave

# Each table's date, and the first day of its last year.
YEARS = {"lineitem": ("l_shipdate", date(1997, 12, 2)), "orders": ("o_orderdate", date(1997, 8, 3))}
SHIPPED, ORDERED = (f"{column} >= DATE '{first}'" for column, first in YEARS.values())
QUERIES = {
    "summary, as Q1": "SELECT l_returnflag, l_linestatus, sum(l_quantity), avg(l_discount),"
    f" sum(l_extendedprice * (1 - l_discount)), count(*) FROM lineitem WHERE {SHIPPED}"
    " GROUP BY l_returnflag, l_linestatus ORDER BY 1, 2",
    "revenue, as Q6": f"SELECT sum(l_extendedprice * l_discount) FROM lineitem WHERE {SHIPPED}"
    " AND l_discount BETWEEN 0.05 AND 0.07 AND l_quantity < 24",
    "join, as Q12": "SELECT l_shipmode, o_orderpriority, count(*) FROM orders JOIN lineitem"
    f" ON o_orderkey = l_orderkey WHERE {SHIPPED} AND {ORDERED} AND l_commitdate < l_receiptdate"
    " GROUP BY l_shipmode, o_orderpriority ORDER BY 1, 2",
    "top 10 orders": f"SELECT o_orderkey, o_clerk, o_totalprice FROM orders WHERE {ORDERED}"
    " ORDER BY o_totalprice DESC, o_orderkey LIMIT 10",
}
MOST_DISK, MOST_TIME, MOST_AGEING = 0.2, 1.2, 1.5


def tables(days_passed):
    """As in `pii`. The entry of weeks.lineitem is that of placed.lineitem."""
    pii, entries = tpch.layout("pii", "placed"), {}
    for table, (column, first) in YEARS.items():
        days = (layouts.today() - first).days + 1 - days_passed
        columns = re.search(rf"placed\.{table}:\n((?:    .*\n)+)", pii)[1]
        entries[f"placed.{table}"] = (
            f"{columns}    private_for: {{column: {column}, days: {days}}}\n"
        )
    entries["weeks.lineitem"] = entries["placed.lineitem"]
    return "tables:\n" + "".join(f"  {name}:\n{entry}" for name, entry in entries.items())


def bytes_in(folder, pattern):
    return sum(file.stat().st_size for file in folder.glob(f"{pattern}/*/*.parquet"))


def query_ratios(cleave, runs):
    with cleave.serve() as proxy:
        sides = [
            Server(proxy.connect(database=name), [proxy.process.pid])
            for name in ("placed", "whole")
        ]
        for name, sql in QUERIES.items():
            rounds = [[side.run(sql) for side in sides] for _ in range(runs + 1)][1:]
            if rounds[0][0].rows != rounds[0][1].rows:
                sys.exit(f"{name}: the answers differ")
            ratio = statistics.median(placed.seconds / whole.seconds for placed, whole in rounds)
            print(f"{name}: {ratio:.2f} times its {rounds[0][1].seconds:.3f} s when all is private")
            yield ratio


def ageing_ratio(cleave):
    """Seven days leave in turn: from the whole lineitem, and from one with only the weeks around them."""
    costs = {"placed": [], "weeks": []}
    for day in range(1, 8):
        cleave.configure(tables(day))
        for name, measured in costs.items():
            before, started = bytes_in(cleave.folder, f"p*/{name}_*"), time.perf_counter()
            cleave.run("apply", "--yes", f"{name}.lineitem")
            measured.append(
                (time.perf_counter() - started, bytes_in(cleave.folder, f"p*/{name}_*") - before)
            )
    whole, weeks = (
        [statistics.mean(part) for part in zip(*measured, strict=True)]
        for measured in costs.values()
    )
    print(
        f"one aged day: {whole[0]:.2f} s and {whole[1] / 1000:.0f} kB, which is {whole[0] / weeks[0]:.2f}"
        f" and {whole[1] / weeks[1]:.2f} times what it takes from a table of four weeks"
    )
    return max(whole[0] / weeks[0], whole[1] / weeks[1])


def main():
    parser = argparse.ArgumentParser("tests/bench/run rows", description=__doc__)
    parser.add_argument("--work", type=Path, required=True, help="keeps the data, as for `queries`")
    parser.add_argument("--scale", default="1")
    parser.add_argument("--runs", type=int, default=7)
    parser.add_argument("--only-report", action="store_true", help="for a scale too small to judge")
    options = parser.parse_args()
    folder = tpch_folder(options.work, options.scale)
    shutil.rmtree(folder / "rows", ignore_errors=True)
    cleave = Cleave(
        folder / "rows", tables(0), public={"embedded": "public"}, log={"level": "warning"}
    )
    for table in YEARS:
        for database in ("placed", "whole"):
            cleave.run("import", f"{database}.{table}", folder / "data" / f"{table}.parquet")
    first, weeks = YEARS["lineitem"][1], cleave.folder / "weeks.parquet"
    duckdb.execute(
        f"COPY (FROM '{folder}/data/lineitem.parquet' WHERE l_shipdate BETWEEN"
        f" '{first - timedelta(14)}' AND '{first + timedelta(13)}') TO '{weeks}'"
    )
    cleave.run("import", "weeks.lineitem", weeks)

    disk = bytes_in(cleave.folder, "private/placed_*") / bytes_in(cleave.folder, "private/whole_*")
    print(f"private disk: {disk:.3f} of what the tables take when all is private")
    slowest = max(query_ratios(cleave, options.runs))
    ageing = ageing_ratio(cleave)
    if not options.only_report and (
        disk > MOST_DISK or slowest > MOST_TIME or ageing > MOST_AGEING
    ):
        sys.exit(
            f"The limits are {MOST_DISK} for the disk, {MOST_TIME} for a query, and {MOST_AGEING} for a day."
        )


main()
