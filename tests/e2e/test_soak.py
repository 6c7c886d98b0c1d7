"""Many clients at once, in rounds. Between rounds the server is at rest, and is measured."""

import itertools
import random
import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import pytest
from TCLIService import ttypes

from support.cleave import Cleave
from support.client import SqlError
from support.hive import eventually, running_hive

LAYOUT = {
    name: {"public": ["id"], "private": ["note"], "encrypted": {"amount": "range"}}
    for name in ("default.facts", "default.ledger")
}
FACTS = [(n, f"note {n}", n * 7919 % 2003) for n in range(2000)]


class Soak:
    def __init__(self, cleave, proxy):
        self.cleave, self.proxy = cleave, proxy
        self.ids = itertools.count(1)
        # What the clients were told. A write that was not acknowledged is in neither.
        self.present, self.absent = set(), set()
        self.done = Counter()
        self.outage = (0, 0)
        # Writes take turns and are slow. Unless they are few, every client is soon waiting for one.
        self.writers = threading.Semaphore(4)

    def read_facts(self, client, dice):
        low = dice.randrange(2000)
        rows = client.rows(f"SELECT * FROM facts WHERE amount BETWEEN {low} AND {low + 50}")
        assert sorted(rows) == [row for row in FACTS if low <= row[2] <= low + 50]

    def read_ledger(self, client, _=None):
        present, absent = set(self.present), set(self.absent)
        rows = client.rows("SELECT * FROM ledger")
        ids = {row[0] for row in rows}
        assert sorted(rows) == [
            (n, f"entry {n}", sign * n) for n in sorted(ids) for sign in (-1, 1)
        ]
        assert present & self.present <= ids and not absent & ids

    def new_entry(self):
        n = next(self.ids)
        return n, f"INSERT INTO ledger VALUES ({n}, 'entry {n}', {n}), ({n}, 'entry {n}', -{n})"

    def insert(self, client, _):
        n, sql = self.new_entry()
        client.run(sql)
        self.present.add(n)

    def delete(self, client, _):
        try:
            n = self.present.pop()
        except KeyError:
            return
        assert client.change(f"DELETE FROM ledger WHERE id = {n}") == 2
        self.absent.add(n)

    def start_something(self, client, dice):
        sql = self.new_entry()[1] if dice.random() < 0.2 else "SELECT * FROM facts"
        operation = client.start(sql, runAsync=True)
        time.sleep(dice.random() ** 3)
        return operation

    def cancel(self, client, dice):
        operation = self.start_something(client, dice)
        client.rpc.CancelOperation(ttypes.TCancelOperationReq(operation))
        client.close(operation)

    def disconnect(self, client, dice):
        self.start_something(client, dice)
        client.connection._transport.close()

    def one_client(self, seed, deadline):
        dice = random.Random(seed)
        actions = {
            self.read_facts: 12,
            self.read_ledger: 2,
            self.insert: 2,
            self.delete: 0.5,
            self.cancel: 2,
            self.disconnect: 2,
        }
        client = self.proxy.connect()
        while (started := time.monotonic()) < deadline:
            (action,) = dice.choices(list(actions), list(actions.values()))
            is_write = action in (self.insert, self.delete)
            if is_write and not self.writers.acquire(blocking=False):
                continue
            try:
                action(client, dice)
                self.done[action.__name__] += 1
            except SqlError as error:
                assert self.outage[0] < time.monotonic() and started < self.outage[1], error
                assert "public site" in str(error)
                self.done["failed in the outage"] += 1
                time.sleep(1)
            finally:
                if is_write:
                    self.writers.release()
            if action == self.disconnect:
                client = self.proxy.connect()
        client.connection.close()

    def round(self, number, clients, seconds):
        deadline = time.monotonic() + seconds
        with ThreadPoolExecutor(clients) as pool:
            list(
                pool.map(lambda each: self.one_client(f"{number}.{each}", deadline), range(clients))
            )
        with self.proxy.connect() as client:
            self.read_ledger(client)
        gauges = ("sessions", "operations", "statements_working", "statements_queued")
        eventually(lambda: not any(self.proxy.metric(f"cleave_{name}") for name in gauges))
        self.cleave.run("gc")
        self.cleave.run("verify")

    def at_rest(self, hives=()):
        time.sleep(5)  # Until freed memory has gone back to the system.
        held = {
            name: self.proxy.metric(f"process_{name}")
            for name in ("resident_memory_bytes", "heap_bytes", "open_fds", "threads")
        }
        # Hive keeps a folder for each open session.
        held["site_sessions"] = sum(
            len(list(hive.folder.glob("scratch/*/*-*-*-*-*"))) for hive in hives
        )
        print(held, dict(self.done), flush=True)
        return held


def assert_no_growth(first, last):
    assert last["heap_bytes"] < 1.1 * first["heap_bytes"]
    assert last["resident_memory_bytes"] < 1.2 * first["resident_memory_bytes"]
    # The pools may have filled meanwhile.
    for name in ("open_fds", "threads", "site_sessions"):
        assert last[name] <= first[name] + 8, name


def loaded(folder, **sites):
    cleave = Cleave(folder, LAYOUT, **sites, admin=0, log={"level": "warning"}, recount_seconds=5)
    cleave.load(
        "default.facts", "id,note,amount\n" + "".join(f"{a},{b},{c}\n" for a, b, c in FACTS)
    )
    with cleave.session() as client:
        client.run("CREATE TABLE ledger (id bigint, note string, amount bigint)")
    return cleave


def test_a_short_mix_on_embedded_sites(tmp_path):
    cleave = loaded(tmp_path)
    with cleave.serve() as proxy:
        soak = Soak(cleave, proxy)
        while len(soak.done) < 6 or not soak.absent:
            soak.round(soak.done.total(), clients=16, seconds=6)
    assert soak.present


@pytest.mark.full("soak")
def test_64_clients_on_embedded_sites(tmp_path):
    """These answer many more statements than a Hive, so a small leak shows."""
    cleave = loaded(tmp_path)
    rests = []
    with cleave.serve() as proxy:
        soak = Soak(cleave, proxy)
        for number in range(5):
            soak.round(number, clients=64, seconds=30)
            rests.append(soak.at_rest())
    assert_no_growth(rests[0], rests[-1])


@pytest.mark.full("soak")
@pytest.mark.jvm
def test_64_clients_for_10_minutes_while_a_site_is_restarted(tmp_path):
    with ExitStack() as servers, ExitStack() as cloud:
        private = servers.enter_context(running_hive(tmp_path / "private"))
        public = cloud.enter_context(running_hive(tmp_path / "public"))

        def restart():
            soak.outage = (time.monotonic(), float("inf"))
            cloud.close()
            cloud.enter_context(running_hive(public.folder, port=public.port))
            soak.outage = (soak.outage[0], time.monotonic())

        cleave = loaded(tmp_path / "cleave", private=private.site(), public=public.site())
        rests = []
        with cleave.serve() as proxy:
            soak = Soak(cleave, proxy)
            for number in range(5):
                if number == 2:
                    threading.Timer(20, restart).start()
                soak.round(number, clients=64, seconds=120)
                rests.append(soak.at_rest((private, public)))
    assert len(soak.done) == 7 and rests[-1]["site_sessions"]
    assert_no_growth(rests[0], rests[-1])
