"""An UPDATE of one row of TPC-H's orders on embedded sites, against importing them all."""

import argparse
import statistics
import tempfile
import time
from pathlib import Path

from bench.setups import tpch_folder
from support import tpch
from support.cleave import Cleave

# Each has keys of its own, as an updated row lies in a small segment.
CONDITIONS = {
    "a public column": ("o_orderkey = {key}", (1, 2, 3)),
    "a private column too": ("o_orderkey = {key} AND o_clerk <> ''", (4, 5, 6)),
}


def seconds_of(work, *arguments):
    started = time.perf_counter()
    work(*arguments)
    return time.perf_counter() - started


def main():
    parser = argparse.ArgumentParser("tests/bench/run updating", description=__doc__)
    parser.add_argument("--work", type=Path, required=True, help="keeps the data")
    parser.add_argument("--scale", default="1")
    options = parser.parse_args()
    file = tpch_folder(options.work, options.scale) / "data" / "orders.parquet"
    with tempfile.TemporaryDirectory(dir=options.work) as home:
        cleave = Cleave(Path(home), tpch.layout("pii", "pii"))
        importing = seconds_of(cleave.run, "import", "pii.orders", file)
        with cleave.session() as client:
            for chooser, (condition, keys) in CONDITIONS.items():
                sql = f"UPDATE pii.orders SET o_totalprice = o_totalprice + 1 WHERE {condition}"
                times = [seconds_of(client.run, sql.format(key=key)) for key in keys]
                seconds = statistics.median(times)
                print(f"by {chooser}: {seconds:.2f} s, {seconds / importing:.2f} times the import")


main()
