"""Three Cleaves on one PostgreSQL go through faults, and a checker reads what their clients saw."""

import pytest

from support.chaos import FAULTS, TABLES, Chaos
from support.fleet import Fleet
from support.history import DELETED, PARTS, History, Read, Write
from support.hive import eventually
from support.postgres import running_postgres
from support.suites import chance

# A member that lapses loses its locks and leases, but keeps its row, and so is never told.
NO_FENCE = """
CREATE FUNCTION spare() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
  DELETE FROM cleave.locks WHERE member = OLD.id;
  RETURN NULL;
END $$;
CREATE TRIGGER spare BEFORE DELETE ON members FOR EACH ROW
  WHEN (OLD.renewed + OLD.lease < clock_timestamp()) EXECUTE FUNCTION spare();
"""
VERSION_CHECK = b"version > $3 OR claim > $4"
NO_VERSION_CHECK = b"$3 < -1 AND $4 < -1".ljust(len(VERSION_CHECK))


@pytest.fixture
def chaos(tmp_path):
    with running_postgres() as postgres, Fleet(tmp_path, postgres, TABLES, lease=2) as fleet:
        yield Chaos(fleet, chance("chaos"))


@pytest.mark.full("chaos")
def test_no_write_is_lost_or_doubled_and_no_read_is_stale(chaos):
    with chaos.running(writers=16, readers=16):
        for _ in range(100 // len(FAULTS)):
            for fault in chaos.dice.sample(FAULTS, len(FAULTS)):
                chaos.inject(fault)
    for node in chaos.nodes:
        node.await_ready()
        chaos.read_finally(node.ask)
    # Without `gc`, the sites must already tell `recover` which commits failed.
    open_claims = "SELECT name FROM names WHERE claim > manifest AND name <> ''"
    eventually(lambda: not chaos.fleet.sql(open_claims))
    chaos.read_finally(chaos.fleet.standby().rows)
    print(sorted(chaos.counts.items(), key=str))
    assert chaos.history.anomalies()[:10] == []
    for kind in ("append", "overwrite", "read"):
        assert chaos.counts[kind, "done"] >= 100
    for kind in ("update", "delete", "gc", "rotate"):
        assert chaos.counts[kind, "done"] >= 4

    chaos.fleet.await_members(3)
    chaos.fleet.admin.run("verify")
    eventually(lambda: "wait for queries" not in chaos.fleet.admin.run("gc"))
    # `gc` has merged each partition, so any other file is one that it has lost track of.
    for side in ("private", "public"):
        assert len(list(chaos.fleet.folder.glob(f"{side}/default_ledger_*/*"))) == 2


@pytest.mark.full("chaos")
def test_the_checker_finds_faults_once_fencing_is_off(chaos):
    chaos.fleet.sql(NO_FENCE)
    for node in chaos.fleet.nodes:
        node.link.rewrite = lambda data: data.replace(VERSION_CHECK, NO_VERSION_CHECK)

    def kinds():
        history = chaos.history
        so_far = History(list(history.writes), list(history.reads), list(history.errors))
        return {kind for kind, _ in so_far.anomalies()}

    with chaos.running(writers=16, readers=16):
        while chaos.counts["pause"] < 40 and not chaos.history.errors:
            chaos.inject("pause", "FROM row_ids")
    chaos.read_finally(chaos.nodes[0].ask)
    print(chaos.counts["pause"], kinds())
    assert kinds() & {"lost", "doubled", "stale"}


def rows(version, parts=PARTS):
    return [(7, part, version) for part in parts]


FIRST, SECOND = Write("t", 7, 1, 0, 1, "done"), Write("t", 7, 2, 2, 3, "done")
UNKNOWN = Write("t", 7, 2, 2, 3, "unknown")
HISTORIES = {
    "a read beside a write sees either": ([FIRST, SECOND], [(2.5, rows(1)), (2.7, rows(2))], None),
    "an unknown write may happen": ([FIRST, UNKNOWN], [(4, rows(1)), (5, rows(2))], None),
    "a deleted key is absent": ([FIRST, Write("t", 7, DELETED, 2, 3, "done")], [(4, [])], None),
    "an old version": ([FIRST, SECOND], [(4, rows(1))], "stale"),
    "a missing key": ([FIRST], [(4, [])], "stale"),
    "a step back": ([FIRST, UNKNOWN], [(4, rows(2)), (5, rows(1))], "stale"),
    "a deleted key": ([FIRST, Write("t", 7, DELETED, 2, 3, "done")], [(4, rows(1))], "stale"),
    "missing at the end": ([FIRST, SECOND], [(9, rows(1))], "lost"),
    "twice": ([FIRST], [(4, rows(1) * 2)], "doubled"),
    "two rows of three": ([FIRST], [(4, rows(1, [0, 1]))], "partial"),
    "rows of two writes": ([FIRST, UNKNOWN], [(4, rows(1, [0]) + rows(2, [1, 2]))], "partial"),
    "a refused write": ([FIRST, Write("t", 7, 2, 2, 3, "refused")], [(4, rows(2))], "invented"),
}


@pytest.mark.parametrize("name", HISTORIES)
def test_the_checker(name):
    writes, reads, kind = HISTORIES[name]
    reads = [Read("t", time, time + 0.1, seen, is_final=time == 9) for time, seen in reads]
    assert [found for found, _ in History(writes, reads).anomalies()] == [kind] * bool(kind)
