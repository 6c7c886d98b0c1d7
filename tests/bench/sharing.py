"""What a catalog in PostgreSQL adds to a query, and what appending side by side gains on real Hives."""

import argparse
import os
import statistics
import sys
import tempfile
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, nullcontext
from itertools import count
from pathlib import Path

from support.cleave import Cleave
from support.hive import SHORT_LIVED_JVM, running_hive
from support.postgres import MASTER_KEY, running_postgres

TABLES = {"default.t": {"public": ["id", "city"], "encrypted": {"pay": "range"}}}
CREATE = "CREATE TABLE t (id int, city string, name string, pay int)"
QUERY = "SELECT city, sum(pay) FROM t WHERE pay > 10 GROUP BY city"
MOST_ADDED_MS = 2
LEAST_GAIN = 2
APPENDERS = 8
IDS = count()


def insert():
    ids = [next(IDS) for _ in range(100)]
    return "INSERT INTO t VALUES " + ", ".join(f"({n}, 'Oslo', 'name {n}', {n % 97})" for n in ids)


def install(folder, postgres, **settings):
    if postgres:
        settings["catalog"] = postgres.url(postgres.new_database())
    return Cleave(folder, TABLES, master_key=MASTER_KEY, log={"level": "warning"}, **settings)


def seconds(work, *arguments):
    started = time.perf_counter()
    work(*arguments)
    return time.perf_counter() - started


def added_milliseconds(folder, postgres):
    """The two take turns, since a machine's speed drifts."""
    with ExitStack() as stack:
        clients = [
            stack.enter_context(install(folder / name, server).session())
            for name, server in (("sqlite", None), ("postgresql", postgres))
        ]
        for client in clients:
            client.run(CREATE)
            client.run(insert())
        turns = [[1000 * seconds(client.run, QUERY) for client in clients] for _ in range(1000)]
    own, shared = (statistics.median(times) for times in zip(*turns, strict=True))
    print(f"A query takes {own:.2f} ms with SQLite, and {shared:.2f} ms with PostgreSQL.")
    return shared - own


def commits_per_second(clients, turn, each):
    def append(client):
        for _ in range(each):
            with turn:
                client.run(insert())

    with ThreadPoolExecutor(len(clients)) as pool:
        return each * len(clients) / seconds(lambda: list(pool.map(append, clients)))


def gain_of_appending(cleave, rounds):
    with ExitStack() as stack:
        proxies = [stack.enter_context(cleave.serve()) for _ in range(2)]
        clients = [stack.enter_context(proxies[n % 2].connect()) for n in range(APPENDERS)]
        clients[0].run(CREATE)
        first = next(IDS) + 1
        commits_per_second(clients, nullcontext(), 4)  # Warms the Hives.
        gains = []
        for _ in range(rounds):
            in_turn = commits_per_second(clients, threading.Lock(), 3)
            at_once = commits_per_second(clients, nullcontext(), 6)
            gains.append(at_once / in_turn)
            print(f"INSERTs a second: {in_turn:.2f} in turn, and {at_once:.2f} side by side.")
        assert clients[0].rows("SELECT count(DISTINCT id), count(name) FROM t") == [
            (next(IDS) - first,) * 2
        ]
    print(f"{APPENDERS} appenders commit {statistics.median(gains):.1f} times as fast.\n")
    return statistics.median(gains)


def main():
    parser = argparse.ArgumentParser("tests/bench/run sharing", description=__doc__)
    parser.add_argument("--rounds", type=int, default=3, help="of appending")
    parser.add_argument("--only-report", action="store_true", help="pass whatever the figures")
    options = parser.parse_args()
    # The optimizing compiler would keep a core busy for the whole run.
    os.environ.setdefault("JDK_JAVA_OPTIONS", SHORT_LIVED_JVM)
    with tempfile.TemporaryDirectory() as name, running_postgres() as postgres:
        added = added_milliseconds(Path(name), postgres)
        with running_hive(Path(name) / "private") as private:
            print("With a Hive as the private site:")
            cleave = install(Path(name) / "one", postgres, private=private.site())
            gain = gain_of_appending(cleave, options.rounds)
            print("With a second as the public site, which has the two compete for the cores:")
            with running_hive(Path(name) / "public") as public:
                private.run("DROP VIEW t")
                sites = {"private": private.site(), "public": public.site()}
                gain_of_appending(install(Path(name) / "two", postgres, **sites), options.rounds)
    if not options.only_report and (added >= MOST_ADDED_MS or gain < LEAST_GAIN):
        sys.exit(f"The targets are under {MOST_ADDED_MS} ms more, and {LEAST_GAIN} times as fast.")


main()
