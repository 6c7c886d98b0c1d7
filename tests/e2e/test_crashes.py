"""A kill, a full disk or a lost site at each step of each change, on embedded sites."""

import shutil
from concurrent.futures import ThreadPoolExecutor
from itertools import count

import duckdb
import pytest

from support import formats, suites
from support.cleave import Cleave
from support.faults import faulty, is_acknowledged

LAYOUT = {"public": ["id", "year"], "encrypted": {"pay": "range"}}
OTHER_LAYOUT = {"public": ["year"], "encrypted": {"name": "hash", "id": "none"}}
ROWS = [(1, "ash", 10, 2020), (2, "elm", 20, 2020), (3, "fir", 30, 2021)]
NEW = [(4, "oak", 40, 2020), (5, "yew", 50, 2022)]
VALUES = ", ".join(map(str, NEW))
CHANGES = {
    "insert": (f"INSERT INTO db.t VALUES {VALUES}", ROWS + NEW),
    "overwrite": (f"INSERT OVERWRITE TABLE db.t VALUES {VALUES}", ROWS[2:] + NEW),
    "apply": (["apply", "--yes"], ROWS),
    "rotate": (["rotate", "db.t"], ROWS),
    "gc": (["gc"], ROWS),
}
FEWEST_STEPS = 8
FAULTS = {"kill": ("kill", ""), "full": ("full", ""), "private": ("cut", "private"), "public": ("cut", "public")}  # fmt: skip


@pytest.fixture(scope="module")
def template(tmp_path_factory):
    """It has small segments to merge, and replaced ones to drop."""
    cleave = Cleave(tmp_path_factory.mktemp("template"), {"db.t": LAYOUT})
    with cleave.session() as client:
        client.run("CREATE DATABASE db")
        client.run("CREATE TABLE db.t (id int, name string, pay int) PARTITIONED BY (year int)")
        for row in [*ROWS, (9, "bay", 90, 2021)]:
            client.run(f"INSERT INTO db.t VALUES {row}")
        client.run("DELETE FROM db.t WHERE id = 9")
    return cleave.folder


def survive(template, folder, change, fault, step):
    """False if the change ended before that step."""
    action, after = CHANGES[change]
    shutil.copytree(template, folder)
    cleave = Cleave(folder, {"db.t": OTHER_LAYOUT if change == "apply" else LAYOUT}, is_new=False)
    kind, where = FAULTS[fault]
    mark = folder.with_suffix(".mark")
    acknowledged = is_acknowledged(cleave, action, faulty(kind, folder / where, step, mark))
    assert acknowledged or mark.exists()

    with cleave.session() as client:
        found = client.rows("SELECT * FROM db.t ORDER BY id")
        assert found == after if acknowledged else found in (ROWS, after), step
        if not isinstance(action, str):
            cleave.run(*action)
        elif found != after:
            client.run(action)
        cleave.run("gc")
        assert client.rows("SELECT * FROM db.t ORDER BY id") == after, step
    years = len({row[3] for row in after})
    for side in ("private", "public"):
        files = [f for f in (folder / side).rglob("*.parquet") if "cleave_manifests" not in f.parts]
        assert len(files) == years, (step, files)
    assert change != "apply" or "as the config says" in cleave.run("plan")
    shutil.rmtree(folder)
    return mark.exists()


@pytest.mark.parametrize("stride", [13, *suites.in_suite("crashes", 1)])
@pytest.mark.parametrize("fault", FAULTS)
@pytest.mark.parametrize("change", CHANGES)
def test_a_fault_at_any_step_loses_nothing(
    template, tmp_path, change, fault, stride, record_property
):
    def sweep(first):
        print(f"from step {first}, every {stride}")
        steps = count(first, stride)

        def go_on():
            runs = 0
            for step in steps:
                if not survive(template, tmp_path / f"step{step}", change, fault, step):
                    return runs
                runs += 1

        with ThreadPoolExecutor() as pool:
            return sum(each.result() for each in [pool.submit(go_on) for _ in range(2)])

    chance = suites.chance(f"{change} {fault}")
    # A short change may end before the first step that was drawn.
    runs = sweep(chance.randint(1, stride)) or sweep(chance.randint(1, FEWEST_STEPS))
    record_property("runs", runs)
    assert runs * stride >= FEWEST_STEPS


@pytest.mark.parametrize("stride", [13, *suites.in_suite("crashes", 1)])
@pytest.mark.parametrize("fault", ["kill", "full", "public"])
def test_a_fault_during_a_swap_by_renames_loses_nothing(template, tmp_path, fault, stride):
    ready = tmp_path / "ready"
    shutil.copytree(template, ready)
    with Cleave(ready, {"db.t": LAYOUT}, is_new=False).session() as client:
        client.run("CREATE TABLE db.new LIKE db.t")
        client.run(f"INSERT INTO db.new VALUES {VALUES}")
    swap = ("ALTER TABLE db.t RENAME TO db.old", "ALTER TABLE db.new RENAME TO db.t")
    states = [{"t": ROWS, "new": NEW}, {"old": ROWS, "new": NEW}, {"old": ROWS, "t": NEW}]

    def state(client):
        names = [name for (name,) in client.rows("SHOW TABLES IN db")]
        return {name: client.rows(f"SELECT * FROM db.{name} ORDER BY id") for name in names}

    kind, where = FAULTS[fault]
    first = suites.chance(f"swap {fault}").randint(1, min(stride, FEWEST_STEPS))
    for step in count(first, stride):
        folder, mark = tmp_path / f"step{step}", tmp_path / f"step{step}.mark"
        shutil.copytree(ready, folder)
        cleave = Cleave(folder, {"db.t": LAYOUT}, is_new=False)
        acknowledged = is_acknowledged(cleave, swap, faulty(kind, folder / where, step, mark))
        with cleave.session() as client:
            done = states.index(state(client))
            assert done == 2 or not acknowledged, step
            for sql in swap[done:]:
                client.run(sql)
            cleave.run("gc")
            assert state(client) == states[2], step
        assert "db.t: as the config says" in cleave.run("plan", "db.t"), step
        if not mark.exists():
            break
    assert step > first


def placed(days):
    rows = {"private_rows": "name = 'ash'", "private_for": {"column": "day", "days": days}}
    return {"db.t": {"public": ["id"], "encrypted": {"day": "range"}, **rows}}


# The action, the days in its config, and then each row's name and the rows that are split.
CROSSINGS = {
    "update": ("UPDATE db.t SET name = if(id = 1, 'elm', 'ash') WHERE id < 3", 9, ["elm", "ash"], [1]),
    "age": (["apply", "--yes"], 1, ["ash", "elm"], [2, 3]),
}  # fmt: skip


@pytest.mark.parametrize("stride", [29, *suites.in_suite("crashes", 1)])
@pytest.mark.parametrize("fault", FAULTS)
@pytest.mark.parametrize("crossing", CROSSINGS)
def test_a_row_that_changes_sides_is_on_exactly_one(tmp_path, crossing, fault, stride):
    action, days, names, split = CROSSINGS[crossing]
    ready = Cleave(tmp_path / "ready", placed(9))
    with ready.session() as client:
        client.run("CREATE DATABASE db")
        client.run("CREATE TABLE db.t (id int, name string, day date)")
        client.run(
            "INSERT INTO db.t VALUES (1, 'ash', DATE '2020-01-01'), (2, 'elm', DATE '2020-01-02'),"
            " (3, 'fir', date_sub(current_date, 5))"
        )
    before, after = list(enumerate(["ash", "elm", "fir"], 1)), list(enumerate([*names, "fir"], 1))

    kind, where = FAULTS[fault]
    first = suites.chance(f"{crossing} {fault}").randint(1, min(stride, FEWEST_STEPS))
    for step in count(first, stride):
        folder, mark = tmp_path / f"step{step}", tmp_path / f"step{step}.mark"
        cleave = Cleave(shutil.copytree(ready.folder, folder), placed(days), is_new=False)
        acknowledged = is_acknowledged(cleave, action, faulty(kind, folder / where, step, mark))
        with cleave.session() as client:
            found = client.rows("SELECT id, name FROM db.t ORDER BY id")
            assert found == after if acknowledged else found in (before, after), step
            client.run(action) if isinstance(action, str) else cleave.run(*action)
            cleave.run("gc")
            assert client.rows("SELECT id, name FROM db.t ORDER BY id") == after, step
        files = str(folder / "public" / "*" / "*" / "*.parquet")
        assert duckdb.sql(f"SELECT list(id ORDER BY id) FROM '{files}'").fetchone() == (split,), (
            step
        )
        shutil.rmtree(folder)
        if not mark.exists():
            break
    assert step > first


@pytest.mark.parametrize("stride", [7, *suites.in_suite("crashes", 1)])
@pytest.mark.parametrize(("number", "fault"), [("1", "kill"), ("2", "kill"), ("2", "full")])
def test_a_fault_during_an_upgrade_loses_nothing(tmp_path, number, fault, stride):
    expected = formats.installed(number, tmp_path / "whole").run("verify")
    first = suites.chance(f"upgrade {number} {fault}").randint(1, stride)
    for step in count(first, stride):
        folder, mark = tmp_path / f"step{step}", tmp_path / f"step{step}.mark"
        cleave = formats.installed(number, folder)
        is_acknowledged(cleave, ["init"], faulty(fault, folder / "state", step, mark))
        if not mark.exists():
            break
        assert cleave.run("verify") == expected, step
        assert not any(b"Oslo" in file.read_bytes() for file in (folder / "state").iterdir()), step
    assert step > first
