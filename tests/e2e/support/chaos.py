"""Writers, readers and upkeep on a fleet, through faults. All that they see goes into a history."""

import itertools
import signal
import subprocess
import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress

from thrift.transport.TTransport import TTransportException

from support.client import SqlError
from support.history import DELETED, PARTS, History, Read, Write
from support.hive import eventually
from support.paths import CLEAVE

LAYOUT = {"public": ["id", "day"], "private": ["part"], "encrypted": {"version": "range"}}
TABLES = {"default.ledger": LAYOUT, "default.slots": LAYOUT}
FAULTS = ["kill", "pause", "cut", "restart"]
# What a process sends PostgreSQL as it locks, loads, claims, writes its manifest and commits.
STEPS = ["INTO locks", "INTO garbage", "SET claim", "FROM row_ids", "INTO receipts", "COMMIT"]
REFUSALS = {"40001", "08S01"}  # A lost lock or lease, a move, or no catalog.
UPKEEP_REFUSALS = ("is running", "cannot be reached", "paused or cut off", "cannot tell whether")


def values(key, version, day):
    return ", ".join(f"({key}, {part}, {version}, {day(part)})" for part in PARTS)


class Chaos:
    def __init__(self, fleet, dice):
        self.fleet, self.dice = fleet, dice
        self.nodes = fleet.serve(3)
        self.history, self.counts = History(), Counter()
        self.keys = itertools.count(1000)
        self.ends = threading.Event()
        self.command = None  # The upkeep that is running.
        columns = "(id int, part int, version int) PARTITIONED BY (day int)"
        self.nodes[0].ask(*(f"CREATE TABLE {name} {columns}" for name in TABLES))

    def attempt(self, sql):
        """The outcome and the rows, through any Cleave."""
        client = None
        try:
            client = self.dice.choice(self.nodes).connect()
            result = client.run(sql)
            return "done", result and result.rows
        except SqlError as error:
            if error.sql_state not in {*REFUSALS, "08007"}:
                self.history.errors.append(f"{sql}: {error}")
            outcome = "refused" if error.sql_state in REFUSALS else "unknown"
        except (TTransportException, OSError, EOFError):
            outcome = "unknown" if client else "refused"
        except Exception as error:  # PyHive's own, for the USE with which it opens a session.
            if client or "cannot be reached" not in str(error):
                self.history.errors.append(f"{sql}: {error!r}")
            outcome = "unknown" if client else "refused"
        finally:
            if client:
                client.connection._transport.close()
        time.sleep(0.2)
        return outcome, None

    def write(self, kind, table, key, version, sql):
        start = time.monotonic()
        outcome, _ = self.attempt(sql)
        self.history.writes.append(Write(table, key, version, start, time.monotonic(), outcome))
        self.counts[kind, outcome] += 1
        return outcome == "done"

    def writer(self, number):
        for version in itertools.count(1):
            if self.ends.is_set():
                return
            rows = values(number, version, lambda _: number)
            sql = f"INSERT OVERWRITE TABLE slots PARTITION (day) VALUES {rows}"
            self.write("overwrite", "slots", number, version, sql)
            key = next(self.keys)
            sql = f"INSERT INTO ledger VALUES {values(key, 1, lambda part: part % 2)}"
            if not self.write("append", "ledger", key, 1, sql) or self.dice.random() < 0.5:
                continue
            if self.dice.random() < 0.5:
                sql = f"UPDATE ledger SET version = version + 1 WHERE id = {key}"
                self.write("update", "ledger", key, 2, sql)
            else:
                self.write("delete", "ledger", key, DELETED, f"DELETE FROM ledger WHERE id = {key}")

    def read(self, table):
        start = time.monotonic()
        outcome, rows = self.attempt(f"SELECT id, part, version FROM {table}")
        self.counts["read", outcome] += 1
        if outcome == "done":
            self.history.reads.append(Read(table, start, time.monotonic(), rows))

    def reader(self, _):
        while not self.ends.wait(self.dice.random() * 2):
            self.read(self.dice.choice(["ledger", "slots"]))

    def run_command(self, node, *arguments):
        command = [CLEAVE, *arguments, "--config", node.config]
        pipes = {"stdin": subprocess.DEVNULL, "stdout": subprocess.DEVNULL}
        process = subprocess.Popen(command, stderr=subprocess.PIPE, text=True, **pipes)
        if node is self.fleet.admin:
            self.command = process
        error = process.communicate()[1]
        self.counts[arguments[0], "refused" if process.returncode else "done"] += 1
        if process.returncode not in (0, -9) and not any(text in error for text in UPKEEP_REFUSALS):
            self.history.errors.append(f"{arguments}: {error}")

    def upkeep(self, _):
        commands = [["gc"], ["gc"], ["rotate", "--all"], ["gc"], ["rotate", "--all", "--retire"]]
        for arguments in itertools.cycle(commands):
            if self.ends.wait(0.5):
                return
            self.run_command(self.fleet.admin, *arguments)

    def strike(self, node, step, action):
        """At that step if the process soon takes it, and otherwise wherever it is."""
        if not node.link.aim(step, action).wait(1.5):
            node.link.disarm()
            action()

    def outlast_lease(self, victim):
        time.sleep(self.fleet.lease + 1)
        if self.dice.random() < 0.5:
            self.run_command(self.dice.choice([n for n in self.nodes if n is not victim]), "gc")

    def inject(self, fault, step=None):
        """On a server, or one time in four on the upkeep that is running."""
        node = self.dice.choice([*self.nodes, self.fleet.admin][: 3 if step else 4])
        step = step or self.dice.choice(STEPS)
        struck = []

        def send(number):
            struck.append(node.proxy.process if node.proxy else self.command)
            struck[-1].send_signal(number)

        self.counts[fault] += 1
        if fault == "kill":
            self.strike(node, step, lambda: send(signal.SIGKILL))
            if node.proxy:
                node.kill()
                node.start()
        elif fault == "pause":
            self.strike(node, step, lambda: send(signal.SIGSTOP))
            self.outlast_lease(node)
            for process in struck:
                process.send_signal(signal.SIGCONT)
        elif fault == "cut":
            self.strike(node, step, node.link.cut)
            self.outlast_lease(node)
            node.link.mend(delivers=self.dice.random() < 0.5)
        else:
            with self.fleet.postgres.down(crash=self.dice.random() < 0.5):
                time.sleep(self.dice.choice([0, 0, self.fleet.lease + 0.5]))
        time.sleep(self.dice.random())

    @contextmanager
    def running(self, writers, readers):
        jobs = [self.writer] * writers + [self.reader] * readers + [self.upkeep]
        with ThreadPoolExecutor(len(jobs)) as pool:
            futures = [pool.submit(job, number) for number, job in enumerate(jobs)]
            try:
                eventually(lambda: self.command and self.counts["append", "done"] > 0)
                yield
            except BaseException:
                self.fleet.close()
                with suppress(AttributeError):
                    self.command.kill()
                raise
            finally:
                self.ends.set()
        for future in futures:
            future.result()

    def read_finally(self, rows_of):
        """A table that cannot be read has lost all of its rows."""
        for table in ("ledger", "slots"):
            start, rows = time.monotonic(), []
            try:
                rows = rows_of(f"SELECT id, part, version FROM {table}")
            except SqlError as error:
                self.history.errors.append(str(error))
            self.history.reads.append(Read(table, start, time.monotonic(), rows, is_final=True))
