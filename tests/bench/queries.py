"""TPC-H's 22 queries through Cleave and on the unsplit data, in one run."""

import argparse
import math
import sys
from pathlib import Path

from bench import report
from bench.setups import SETUPS, SUMMED, stored_share, tpch_folder
from support import sql_files, tpch

# The rules that are on. The paper's plan maps filters, and joins at the public site what it can.
PLANS = {
    "cleave": (sql_files.RULES, "auto"),
    "paper": (["PushFilters", "MapFilters", "GatherJoins"], "always"),
    "everything": ([], "auto"),
}


def arguments():
    parser = argparse.ArgumentParser("tests/bench/run queries", description=__doc__)
    add = parser.add_argument
    add(
        "--work",
        type=Path,
        required=True,
        help="keeps the data, split and plain, and gets the plots",
    )
    add("--scale", default="1")
    add("--setup", nargs="+", choices=SETUPS, default=list(SETUPS))
    add("--layout", nargs="+", choices=[*tpch.LAYOUTS, SUMMED], default=tpch.LAYOUTS)
    add("--throttled-layout", nargs="+", choices=[*tpch.LAYOUTS, SUMMED], default=["pii"])
    add("--plan", nargs="+", choices=PLANS, default=list(PLANS))
    add("--only", nargs="+", type=int, default=range(1, 23), metavar="QUERY")
    add("--runs", type=int, help="of each query, for a median; 5 on embedded sites, else 1")
    add("--cap", type=int, default=120, help="seconds after which a query is stopped")
    add("--memory", default="4 GB", help="limits.memory, and plain DuckDB's")
    return parser.parse_args()


def as_number(value):
    try:
        return float(value)
    except (TypeError, ValueError):
        return value.decode() if isinstance(value, bytes) else str(value)


def are_same(expected, got):
    """As bags. DuckDB averages in doubles, where Hive rounds to six places."""
    bags = [sorted([as_number(value) for value in row] for row in rows) for rows in (expected, got)]
    pairs = [pair for rows in zip(*bags, strict=False) for pair in zip(*rows, strict=True)]
    return len(expected) == len(got) and all(
        math.isclose(a, b, rel_tol=1e-12, abs_tol=1e-6) if isinstance(a, float) else a == b
        for a, b in pairs
    )


def median_run(side, sql, runs):
    first = side.run(sql)
    measured = [first] if runs == 1 or first.rows is None else [side.run(sql) for _ in range(runs)]
    return sorted(measured, key=lambda each: each.seconds)[len(measured) // 2]


def measure(setup, options, queries, plains):
    """A machine's speed drifts, so DuckDB runs just before each query. Hive is too slow for that:
    `plains` keeps its runs, for both of the set-ups that have it."""
    runs = options.runs or setup.runs

    def run_plain(number):
        if setup.name == "embedded":
            return median_run(setup.plain, queries[number], runs)
        if number not in plains:
            plains[number] = median_run(setup.plain, queries[number], runs)
        return plains[number]

    for layout in options.throttled_layout if setup.name == "throttled" else options.layout:
        for plan in options.plan:
            rules, bucket_join = PLANS[plan]
            settings = {
                "cleave.rules_off": ",".join(set(sql_files.RULES) - set(rules)),
                "cleave.bucket_join": bucket_join,
            }
            series = report.Series(
                f"{setup.name}, {layout}, {plan}'s plan".replace(
                    "everything's plan", "fetch everything"
                )
            )
            with setup.split(layout, settings) as side:
                for number, sql in queries.items():
                    plain = run_plain(number)
                    got = median_run(side, sql, runs if plan == "cleave" else 1)
                    if got.rows is not None and not are_same(plain.rows, got.rows):
                        sys.exit(f"{series.title}: Q{number} has a wrong answer")
                    series.add(number, plain, got)
            series.finish()
            yield series


def main():
    options = arguments()
    folder = tpch_folder(options.work, options.scale)
    queries = {number: sql for number, sql in tpch.queries().items() if number in options.only}
    plains = {}
    for name in options.setup:
        with SETUPS[name](folder, options) as setup:
            report.plot(list(measure(setup, options, queries, plains)), folder / f"{name}.svg")
        if name == "embedded" and "paper" in options.layout:
            print(
                f"paper layout: lineitem and orders take {stored_share(folder):.2f} times their text"
            )


main()
