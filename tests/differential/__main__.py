"""Runs a suite's queries on one plain Hive and through Cleave, and compares the answers."""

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
from differential.suites import SUITES
from support import layouts, tpch
from support.cleave import Cleave
from support.hive import running_hive

FAILURES = ("wrong", "failed")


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
        help=f"of {', '.join(layouts.UNIFORM)} and mixedSEED; for tpch also {tpch.LAYOUTS}",
    )
    parser.add_argument(
        "--hives",
        type=int,
        choices=[0, 1, 2],
        default=0,
        help="how many sites are real, private first",
    )
    parser.add_argument("--only", default="", help="a regex of query names")
    return parser.parse_args()


@contextmanager
def deployment(suite, judge, layout, hives, folder):
    """Splits the tables once; later runs find them in `folder`."""
    columns = {f"default.{table}": types for table, types in judge.columns().items()}
    tables = (
        tpch.layout(layout, "default")
        if layout in tpch.LAYOUTS
        else layouts.wishes(layout, columns)
    )
    folder.mkdir(exist_ok=True)
    with ExitStack() as stack:
        real = {
            side: stack.enter_context(running_hive(folder / f"{side}-hive"))
            for side in ["private", "public"][:hives]
        }
        cleave = Cleave(folder, tables, **{side: hive.site() for side, hive in real.items()})
        if not (folder / "loaded").exists():
            if real:
                suite.create(real["private"])
                cleave.run("apply", "--yes")
            else:
                imports = {table: [file] for table, file in suite.files.items()} | suite.imports
                for table, given in imports.items():
                    cleave.run("import", f"default.{table}", *given)
            (folder / "loaded").touch()
        yield stack.enter_context(cleave.serve())


def outcome(query, judge, proxy):
    expected = judge.answer(query)
    if isinstance(expected, str):
        return "Hive rejects", ""
    if VIRTUAL_COLUMN.search(query.sql):
        return "about files", ""
    got = ask(proxy, query)
    if isinstance(got, str):
        return "refused" if re.match("0A000|42", got) else "failed", got
    verdict, reason = difference(query, expected, got, judge)
    if verdict != "same":
        return "not deterministic" if verdict == "unordered" else verdict, reason
    plan = ask(proxy, dataclasses.replace(query, sql="EXPLAIN " + query.sql)).rows
    return ("finished on Hive", plan[1][0]) if plan[0][0].startswith("finish") else ("native", "")


def main():
    options = arguments()
    folder = options.work.resolve() / f"{options.suite}-{options.scale}"
    (folder / "data").mkdir(parents=True, exist_ok=True)
    suite = SUITES[options.suite](folder / "data", float(options.scale), options.corpus)
    if not (suite.files or suite.imports or options.hives):
        sys.exit("This suite makes its tables in Hive. Give --hives 1 or 2.")
    failures = 0
    with Judge(suite, folder) as judge:
        for layout in options.layout:
            tally = Counter()
            started = time.monotonic()
            where = folder / f"{layout}-{options.hives}"
            with deployment(suite, judge, layout, options.hives, where) as proxy:
                for query in suite.queries:
                    if re.search(options.only, query.name):
                        verdict, reason = outcome(query, judge, proxy)
                        tally[verdict] += 1
                        if verdict not in ("native", "Hive rejects"):
                            print(f"  {query.name}: {verdict} {reason[:400]}", flush=True)
            counts = ", ".join(f"{count} {verdict}" for verdict, count in tally.most_common())
            print(f"{layout}: {counts} ({time.monotonic() - started:.0f} s)", flush=True)
            failures += sum(tally[verdict] for verdict in FAILURES) + (not tally)
    sys.exit(failures > 0)


main()
