"""Runs a suite's queries on one plain Hive and through Cleave, and compares the answers.
On embedded sites, it also compares each query's time with plain DuckDB's."""

import argparse
import dataclasses
import re
import sys
import time
from collections import Counter
from contextlib import ExitStack, contextmanager
from pathlib import Path

from differential.compare import VIRTUAL_COLUMN, difference
from differential.judge import Judge, ask
from differential.speed import slowness
from differential.suites import SUITES
from support import layouts, tpch
from support.cleave import Cleave
from support.hive import running_hive

FAILURES = ("wrong", "failed", "slow")


def arguments():
    parser = argparse.ArgumentParser("tests/differential/run", description=__doc__)
    parser.add_argument("suite", choices=SUITES)
    parser.add_argument("--work", type=Path, required=True, help="keeps data and Hive's answers")
    parser.add_argument("--corpus", type=Path, help="the queries of tpcds, tableau or hive")
    parser.add_argument(
        "--scale", default="1", help="of tpch and tpcds; random has 300 queries at 1"
    )
    parser.add_argument(
        "--layout",
        nargs="+",
        default=["mixed1"],
        help=f"of {', '.join(layouts.UNIFORM)}, or one of {', '.join(layouts.MIXES)} with a seed"
        f" after it; for tpch also {tpch.LAYOUTS}",
    )
    parser.add_argument(
        "--hives",
        type=int,
        choices=[0, 1, 2],
        default=0,
        help="how many sites are real, private first",
    )
    parser.add_argument(
        "--version",
        default="4.0.1",
        help="of the judge and the sites; 3.1.3 and 2.3.10 need --hives",
    )
    parser.add_argument(
        "--force-rules", action="store_true", help="apply each rule wherever it is valid"
    )
    parser.add_argument("--only", default="", help="a regex of query names")
    parser.add_argument(
        "--speed-only", action="store_true", help="check only the times, which needs no Hive"
    )
    parser.add_argument("--seconds", type=int, default=900, help="after which a query has failed")
    options = parser.parse_args()
    if options.speed_only and options.hives:
        parser.error("times are checked only on embedded sites, so leave out --hives")
    if options.version != "4.0.1" and not options.hives:
        parser.error("an embedded private site answers as Hive 4, so give --hives")
    return options


@contextmanager
def deployment(suite, judge, layout, options, folder):
    """Splits the tables once; later runs find them in `folder`."""
    known = suite.columns() or judge.columns()
    columns = {f"default.{table}": types for table, types in known.items()}
    tables = (
        tpch.layout(layout, "default")
        if layout in tpch.LAYOUTS
        else layouts.wishes(layout, columns)
    )
    folder.mkdir(exist_ok=True)
    with ExitStack() as stack:
        real = {
            side: stack.enter_context(
                running_hive(folder / f"{side}-hive", "--version", options.version)
            )
            for side in ["private", "public"][: options.hives]
        }
        sites = {side: hive.site() for side, hive in real.items()}
        cleave = Cleave(folder, tables, limits={"query_seconds": options.seconds}, **sites)
        if not (folder / "loaded").exists():
            if real:
                if not real["private"].run("SHOW TABLES").rows:
                    suite.create(real["private"], options.version)
                cleave.run("apply", "--yes")
            else:
                imports = {table: [file] for table, file in suite.files.items()} | suite.imports
                for table, given in imports.items():
                    cleave.run("import", f"default.{table}", *given)
            (folder / "loaded").touch()
        proxy = stack.enter_context(cleave.serve())
        yield forcing_rules(proxy) if options.force_rules else proxy


def refusal(error):
    return "refused" if re.match("0A000|42", error) else "failed", error


def timed(proxy, query):
    started = time.monotonic()
    return ask(proxy, query), time.monotonic() - started


def forcing_rules(proxy):
    connect = proxy.connect
    proxy.connect = lambda configuration, **options: connect(
        configuration=(configuration or {}) | {"cleave.force_rules": "true"}, **options
    )
    return proxy


def speed_outcome(query, suite, proxy):
    got, seconds = timed(proxy, query)
    if isinstance(got, str):
        return refusal(got)
    return slowness(suite, query, seconds) or ("in time", "")


def outcome(query, judge, proxy, checks_speed):
    expected = judge.answer(query)
    if isinstance(expected, str):
        return "Hive rejects", ""
    if VIRTUAL_COLUMN.search(query.sql):
        return "about files", ""
    got, seconds = timed(proxy, query)
    if isinstance(got, str):
        return refusal(got)
    verdict, reason = difference(query, expected, got, judge)
    if verdict != "same":
        return "not deterministic" if verdict == "unordered" else verdict, reason
    if slow := checks_speed and slowness(judge.suite, query, seconds):
        return slow
    plan = ask(proxy, dataclasses.replace(query, sql="EXPLAIN " + query.sql)).rows
    return ("finished on Hive", plan[1][0]) if plan[0][0].startswith("finish") else ("native", "")


def main():
    options = arguments()
    folder = options.work.resolve() / f"{options.suite}-{options.scale}"
    if options.version != "4.0.1":
        folder = folder.with_name(f"{folder.name}-on-{options.version}")
    (folder / "data").mkdir(parents=True, exist_ok=True)
    suite = SUITES[options.suite](folder / "data", float(options.scale), options.corpus)
    if not (suite.files or suite.imports or options.hives):
        sys.exit("This suite makes its tables in Hive. Give --hives 1 or 2.")
    failures = 0
    checks_speed = not (options.hives or options.force_rules)
    with Judge(suite, folder, options.version) as judge:
        for layout in options.layout:
            tally = Counter()
            started = time.monotonic()
            where = folder / f"{layout}-{options.hives}"
            with deployment(suite, judge, layout, options, where) as proxy:
                for query in suite.queries:
                    if re.search(options.only, query.name):
                        verdict, reason = (
                            speed_outcome(query, suite, proxy)
                            if options.speed_only
                            else outcome(query, judge, proxy, checks_speed)
                        )
                        tally[verdict] += 1
                        if verdict not in ("native", "in time", "Hive rejects"):
                            print(f"  {query.name}: {verdict} {reason[:400]}", flush=True)
            counts = ", ".join(f"{count} {verdict}" for verdict, count in tally.most_common())
            print(f"{layout}: {counts} ({time.monotonic() - started:.0f} s)", flush=True)
            failures += sum(tally[verdict] for verdict in FAILURES) + (not tally)
    sys.exit(failures > 0)


main()
