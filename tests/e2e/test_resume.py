"""An interrupted `apply` goes on from the segments that it has written."""

import re
import shutil
import subprocess

import pytest

from support.cleave import Cleave
from support.hive import eventually
from support.paths import CLEAVE

DAYS = 330
AT_HOME = {"db.t": {"public": ["day"], "private": ["name", "pay"]}}
SPLIT = {"db.t": {"public": ["day"], "encrypted": {"pay": "range"}}}
# Each row stands twice, so that one that is kept cannot pass for its twin.
ROWS = sorted([(f"n{i % 7}", i % 50 or None, i % DAYS) for i in range(2 * DAYS)] * 2, key=repr)


def public_files(cleave):
    return set((cleave.folder / "public").rglob("*.parquet"))


def rows_of(cleave):
    return sorted(cleave.rows("SELECT * FROM db.t"), key=repr)


@pytest.fixture(scope="module")
def template(tmp_path_factory):
    cleave = Cleave(tmp_path_factory.mktemp("resume"), AT_HOME)
    with cleave.session() as client:
        client.run("CREATE DATABASE db")
        client.run("CREATE TABLE db.t (name string, pay int) PARTITIONED BY (day int)")
        client.run("INSERT INTO db.t VALUES " + str(ROWS)[1:-1].replace("None", "NULL"))
    cleave.configure(SPLIT)
    with subprocess.Popen([CLEAVE, "apply", "--yes"], cwd=cleave.folder) as applying:
        eventually(lambda: len(public_files(cleave)) > DAYS + 120, 0.01)
        applying.kill()
    assert applying.returncode == -9
    return cleave.folder


@pytest.fixture
def cleave(template, tmp_path):
    shutil.copytree(template, tmp_path / "copy")
    return Cleave(tmp_path / "copy", SPLIT, is_new=False)


@pytest.mark.parametrize("loses_catalog", [False, True])
def test_the_written_segments_are_kept(cleave, loses_catalog):
    if loses_catalog:
        (cleave.folder / "state" / "catalog.db").unlink()
        assert "db.t: its move has not ended" in cleave.run("recover")
    assert "db.t: its move has not ended" in cleave.run("status")
    cleave.run("gc")
    before = public_files(cleave)
    kept = int(re.search(r"an earlier run wrote (\d+) rows", cleave.run("plan"))[1])
    assert f"going on from the {kept} rows" in cleave.run("apply", "--yes")
    assert len(public_files(cleave) - before) == DAYS - kept // 4 <= DAYS - 100
    assert "has not ended" not in cleave.run("status")
    cleave.run("gc")
    cleave.run("recover")
    cleave.run("verify")
    assert rows_of(cleave) == ROWS


@pytest.mark.parametrize(
    ("write", "starts_again"),
    [
        ("INSERT INTO db.t VALUES ('n0', NULL, 0)", False),
        ("UPDATE db.t SET name = 'other' WHERE day = 3", True),
    ],
)
def test_a_write_between_the_runs_is_not_lost(cleave, write, starts_again):
    with cleave.session() as client:
        client.run(write)
    expected = rows_of(cleave)
    assert ("starting again" in cleave.run("apply", "--yes")) == starts_again
    assert rows_of(cleave) == expected != ROWS


def test_a_damaged_segment_is_not_kept(cleave):
    cleave.run("gc")
    fragments = (list(each.rglob("*.parquet")) for each in (cleave.folder / "public").iterdir())
    first, second, *_ = next(files for files in fragments if 0 < len(files) < DAYS)
    shutil.copy(first, second)
    assert "starting again" in cleave.run("apply", "--yes")
    assert rows_of(cleave) == ROWS


@pytest.mark.parametrize("command", [["gc"], ["erase", "db.t", "--where", "false", "--yes"]])
def test_a_copy_that_is_not_wanted_goes(cleave, command):
    if command == ["gc"]:
        cleave.configure(AT_HOME)
    assert "gave up the copy" in cleave.run(*command)
    assert len(public_files(cleave)) == DAYS
