"""Writes to one table that load side by side, with either kind of catalog."""

import fcntl
import signal
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import pytest

from support.cleave import Cleave
from support.hive import eventually
from support.postgres import MASTER_KEY
from support.suites import chance, one_by_default

LAYOUT = {"public": ["id", "day"], "encrypted": {"pay": "range", "card": "hash"}}
CREATE = "CREATE TABLE t (id int, land string, pay int, card string) PARTITIONED BY (day int)"


@pytest.fixture(params=one_by_default("sharing", "sqlite", "postgresql"))
def install(request, tmp_path):
    settings = {"load_folder": ".", "admin": 0}
    if request.param == "postgresql":
        postgres = request.getfixturevalue("postgres")
        settings |= {"catalog": postgres.url(postgres.new_database()), "master_key": MASTER_KEY}
    return lambda **more: Cleave(tmp_path, {"default.t": LAYOUT | more}, **settings)


def values(day, *ids, land="no"):
    return "VALUES " + ", ".join(f"({n}, '{land}', {n * 7 % 1000}, 'c{n}', {day})" for n in ids)


def ask(proxy, sql):
    with proxy.connect() as client:
        result = client.run(sql)
        return result and result.rows


@contextmanager
def held_up(cleave, proxy, sql):
    """Runs a LOAD DATA of held.csv, and keeps it from opening that file until the block ends."""
    with ThreadPoolExecutor() as pool, (cleave.folder / "held.csv").open("w") as file:
        file.write("100,de,100,c100\n")
        file.flush()
        fcntl.fcntl(file, fcntl.F_SETSIG, signal.SIGWINCH)  # SIGIO would end this process.
        fcntl.fcntl(file, fcntl.F_SETLEASE, fcntl.F_WRLCK)
        load = pool.submit(ask, proxy, sql)
        try:
            eventually(lambda: fcntl.fcntl(file, fcntl.F_GETLEASE) != fcntl.F_WRLCK, 0.01)
            yield pool
            assert not load.done()
        finally:
            fcntl.fcntl(file, fcntl.F_SETLEASE, fcntl.F_UNLCK)
        load.result()


def contents(proxy):
    return ask(proxy, "SELECT day, id FROM t WHERE pay >= 0 AND land <> '' ORDER BY day, id")


def test_others_commit_while_one_loads(install):
    cleave = install(private_rows="land = 'de'")
    with cleave.serve() as proxy:
        for sql in (CREATE, f"INSERT INTO t {values(1, 1)}", f"INSERT INTO t {values(2, 2)}"):
            ask(proxy, sql)
        with held_up(
            cleave, proxy, "LOAD DATA INPATH 'held.csv' OVERWRITE INTO TABLE t PARTITION (day = 1)"
        ):
            ask(proxy, f"INSERT INTO t {values(1, 3)}")
            ask(proxy, f"INSERT INTO t {values(3, 4, land='de')}")
            ask(proxy, f"INSERT OVERWRITE TABLE t PARTITION (day) {values(2, 5)}")
            ask(proxy, "INSERT OVERWRITE TABLE t PARTITION (day = 4) SELECT 1, '', 1, '' LIMIT 0")
            cleave.load("default.t", "id,land,pay,card,day\n6,no,6,c6,3\n")
            assert contents(proxy) == [(1, 1), (1, 3), (2, 5), (3, 4), (3, 6)]
        # The overwrite comes last, so it replaces what was added to its partition meanwhile.
        expected = [(1, 100), (2, 5), (3, 4), (3, 6)]
        assert contents(proxy) == expected
        assert ask(proxy, "SHOW PARTITIONS t") == [(f"day={day}",) for day in (1, 2, 3, 4)]
    for commands in (["recover"], ["gc", "verify"]):
        for command in commands:
            cleave.run(command)
        with cleave.serve() as proxy:
            assert contents(proxy) == expected


@pytest.mark.parametrize("source", ["t", "everything"])
def test_a_write_that_reads_its_table_waits_for_the_others(install, source):
    cleave = install()
    with cleave.serve() as proxy:
        for sql in (
            CREATE,
            f"INSERT INTO t {values(1, 1)}",
            "CREATE VIEW everything AS SELECT * FROM t",
        ):
            ask(proxy, sql)
        with held_up(
            cleave, proxy, "LOAD DATA INPATH 'held.csv' INTO TABLE t PARTITION (day = 1)"
        ) as pool:
            sql = f"INSERT OVERWRITE TABLE t PARTITION (day) SELECT id + 1, land, pay, card, day FROM {source}"
            rewrite = pool.submit(ask, proxy, sql)
            with pytest.raises(TimeoutError):
                rewrite.result(0.5)
        rewrite.result()
        assert contents(proxy) == [(1, 2), (1, 101)]


def test_many_at_once_from_an_empty_table(install):
    def write(number):
        dice = chance(f"appends {number}")
        with proxy.connect() as client:
            for turn in range(3):
                first = 1000 * (3 * number + turn)
                rows = values(
                    number if number % 2 else 0,
                    *range(first, first + 300),
                    land=dice.choice(["no", "de"]),
                )
                verb = "OVERWRITE TABLE t PARTITION (day)" if number % 2 else "INTO t"
                client.run(f"INSERT {verb} {rows}")
        turns = [2] if number % 2 else range(3)
        return [1000 * (3 * number + turn) + n for turn in turns for n in range(300)]

    cleave = install(private_rows="land = 'de'")
    with cleave.serve() as proxy, ThreadPoolExecutor(8) as pool:
        ask(proxy, CREATE)
        ids = sorted(n for written in pool.map(write, range(8)) for n in written)
        for condition, passes in [
            ("TRUE", lambda n: True),
            ("pay BETWEEN 100 AND 400", lambda n: 100 <= n * 7 % 1000 <= 400),
            ("card = 'c5007'", lambda n: n == 5007),
        ]:
            found = ask(proxy, f"SELECT id FROM t WHERE {condition} ORDER BY id")
            assert found == [(n,) for n in ids if passes(n)]
    cleave.run("verify")
