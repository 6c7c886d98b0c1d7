"""A private Hive whose metastore renames no table, as Glue's does not."""

import re
import subprocess

import pytest

from support import suites
from support.cleave import Cleave
from support.client import SqlError
from support.hive import classpath, is_isolated, running_hive
from support.paths import CLEAVE, TESTS
from support.tap import Tap, is_step

pytestmark = pytest.mark.jvm
LAYOUT = {"public": ["id"], "encrypted": {"pay": "range"}}
ROWS = [(1, 10, "a b"), (2, 20, "c/d"), (3, 30, None)]


@pytest.fixture(
    scope="module", params=[*suites.in_suite("hives", "4.0.1"), *suites.in_suite("older", "3.1.3")]
)
def hive(request, tmp_path_factory):
    if request.param != "4.0.1" and not is_isolated():
        pytest.skip("this server starts only under deploy/isolated; use tests/run --suite older")
    folder = tmp_path_factory.mktemp("no_renames")
    javac = ["javac", "--release", "8", "-proc:none", "-cp", classpath(), "-d", folder / "conf"]
    subprocess.run([*javac, TESTS / "plugins" / "NoRenames.java"], check=True)
    settings = {"hive.metastore.pre.event.listeners": "NoRenames"}
    with running_hive(folder, "--version", request.param, settings=settings) as running:
        yield running


def create(hive, table, kind="", location=""):
    hive.run(
        "SET hive.exec.dynamic.partition.mode=nonstrict",
        f"CREATE {kind} TABLE {table} (id int COMMENT 'key', pay int) PARTITIONED BY (ward string)"
        f" STORED AS ORC {location} TBLPROPERTIES ('team' = 'hr')",
        f"INSERT INTO {table} PARTITION (ward) VALUES (1, 10, 'a b'), (2, 20, 'c/d'), (3, 30, NULL)",
    )


def rows_of(run, table):
    return sorted(run(f"SELECT id, pay, if(ward LIKE '%HIVE%', NULL, ward) FROM {table}").rows)


def definition(hive, table):
    lines = (row[0].strip(" ,)") for row in hive.run(f"SHOW CREATE TABLE {table}").rows)
    return [line for line in lines if not re.match("'(transient_|last_modified)", line)]


def files_of(hive, table):
    return [file for file in hive.folder.glob(f"*/{table}/**/0*") if file.is_file()]


def test_a_table_is_split_and_comes_back_to_its_folder(hive, tmp_path):
    create(hive, "owned")
    before = definition(hive, "owned")
    cleave = Cleave(tmp_path, {"default.owned": LAYOUT}, hive.site())
    printed = cleave.run("apply", "--yes")
    assert printed.index("cannot rename tables") < printed.index("comparing")
    assert rows_of(hive.run, re.search(r"kept as (\S+)", printed)[1]) == ROWS
    assert not files_of(hive, "owned")
    with pytest.raises(SqlError, match="is_split_connect_through_cleave"):
        hive.run("SELECT * FROM owned")
    cleave.configure({})
    assert "warning" not in cleave.run("apply", "--yes")
    cleave.run("gc", "--sources")
    assert rows_of(hive.run, "owned") == ROWS
    assert definition(hive, "owned") == before
    assert not files_of(hive, "cleave_private.db/default_owned*")
    hive.run("DROP TABLE owned")
    assert not files_of(hive, "owned")


def test_an_external_tables_files_stay_where_they_are(hive, tmp_path):
    create(hive, "lent", "EXTERNAL", f"LOCATION 'file://{tmp_path}/lent'")
    (tmp_path / "lent" / "ward=a b").rename(tmp_path / "elsewhere")
    hive.run(
        f"ALTER TABLE lent PARTITION (ward = 'a b') SET LOCATION 'file://{tmp_path}/elsewhere'"
    )
    cleave = Cleave(tmp_path / "cleave", {"default.lent": LAYOUT}, hive.site())
    assert rows_of(hive.run, re.search(r"kept as (\S+)", cleave.run("apply", "--yes"))[1]) == ROWS
    cleave.run("gc", "--sources")
    assert len([*tmp_path.glob("lent/*/0*"), *tmp_path.glob("elsewhere/0*")]) == 3
    with cleave.session() as client:
        assert rows_of(client.run, "lent") == ROWS


def test_a_write_just_before_the_switch_is_not_lost(hive, tmp_path):
    create(hive, "raced")
    before = definition(hive, "raced")
    with Tap(hive.port) as tap:

        def write(data):
            if b"DROP TABLE `default`.`raced`" in data:
                hive.run("INSERT INTO raced PARTITION (ward = 'new') VALUES (4, 40)")

        tap.on_data = write
        cleave = Cleave(tmp_path, {"default.raced": LAYOUT}, hive.site(tap.port))
        assert "was written to while it was being split" in cleave.fail("apply", "--yes")
    assert rows_of(hive.run, "raced") == [*ROWS, (4, 40, "new")]
    assert definition(hive, "raced") == before


def test_a_move_that_is_killed_at_each_step_is_finished_by_the_next_run(hive, tmp_path):
    create(hive, "killed")
    with Tap(hive.port) as tap:
        cleave = Cleave(tmp_path, {"default.killed": LAYOUT}, hive.site(tap.port))

        def apply_despite(*steps):
            for step in steps:
                with subprocess.Popen([CLEAVE, "apply", "--yes"], cwd=tmp_path) as applying:
                    tap.on_data = lambda data, s=step: not is_step(data, s) or bool(applying.kill())
                assert applying.returncode == -9, step
            tap.on_data = lambda data: None
            cleave.run("apply", "--yes")

        apply_despite(
            "LOCATION 'file", "('cleave.unfinished')", "DROP TABLE `default`", "CREATE VIEW"
        )
        assert "rebuilt" in cleave.run("recover")
        with cleave.session() as client:
            assert rows_of(client.run, "killed") == ROWS
        cleave.configure({})
        apply_despite("('cleave.unfinished')", "DROP TABLE `cleave_private`.`default_killed")
        cleave.run("gc", "--sources")
    assert rows_of(hive.run, "killed") == ROWS
