"""What checking rows adds to each of TPC-H's queries, on embedded sites."""

import argparse
import statistics
import sys
from pathlib import Path

from bench.setups import Embedded, tpch_folder
from support import tpch


def arguments():
    parser = argparse.ArgumentParser("tests/bench/run checks", description=__doc__)
    add = parser.add_argument
    add("--work", type=Path, required=True, help="keeps the data, as for `queries`")
    add("--scale", default="1")
    add("--layout", nargs="+", choices=tpch.LAYOUTS, default=tpch.LAYOUTS)
    add("--runs", type=int, default=5, help="of each query in each way")
    parser.set_defaults(memory="4 GB", cap=0)
    return parser.parse_args()


def pair(side, sql, checked_first):
    """A run with the checks and one without. They take turns, as a machine's speed drifts."""
    runs = {}
    for checks in (checked_first, not checked_first):
        side.client.run(f"SET cleave.check_rows={checks}")
        runs[checks] = side.run(sql)
    if len(runs[True].rows) != len(runs[False].rows):
        sys.exit("the checks changed an answer")
    return runs[True], runs[False]


def measure(layout, side, runs):
    print(f"\n{layout}\nquery  unchecked s  time ratio  CPU ratio")
    times, cpus = {}, {}
    for number, sql in tpch.queries().items():
        side.run(sql)
        pairs = [pair(side, sql, run % 2 == 0) for run in range(runs)]
        seconds = statistics.median(off.seconds for _, off in pairs)
        times[number] = statistics.median(on.seconds / off.seconds for on, off in pairs)
        cpus[number] = statistics.median(on.cpu_seconds / off.cpu_seconds for on, off in pairs)
        print(
            f"{number:5}  {seconds:11.3f}  {times[number]:10.2f}  {cpus[number]:9.2f}", flush=True
        )
    worst = max(times, key=times.get)
    print(
        f"{layout}: checked over unchecked: median {statistics.median(times.values()):.3f}, "
        f"worst {times[worst]:.2f} (Q{worst}), median CPU {statistics.median(cpus.values()):.3f}"
    )


def main():
    options = arguments()
    with Embedded(tpch_folder(options.work, options.scale), options) as setup:
        for layout in options.layout:
            with setup.split(layout, {}) as side:
                measure(layout, side, options.runs)


main()
