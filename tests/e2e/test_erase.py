"""`erase`, `rotate --retire` and kept sources: what is left at rest."""

import json
import os
import pty
import shutil
import sqlite3
import subprocess
import threading
from contextlib import closing
from itertools import count

import pytest

from support import formats, suites
from support.cleave import Cleave
from support.faults import faulty, is_acknowledged
from support.hive import eventually, running_hive
from support.paths import CLEAVE
from support.search import Search, root_keys

LAYOUT = {
    "public": ["id", "city", "seen"],
    "encrypted": {
        "card": {"index": "none", "group": "card"},
        "mail": {"index": "range", "buckets": 2, "domain": "mail", "group": "mail"},
        "dx": {"index": "none", "group": "packed"},
        "pay": {"index": "none", "group": "packed"},
    },
}
SHARER = {"encrypted": {"mail": {"index": "range", "buckets": 2, "domain": "mail"}}}
TABLES = {"db.t": LAYOUT, "db.u": SHARER}
HEADER = "id,name,city,seen,card,mail,dx,pay\n"
CARD, PAY = 4_111_222_233_334_444, 7_345_678_912
# The mail is the median, and so the cut. The pay is the least, and the day the last.
MARKERS = ["Qfullname", "Qhometown", "2031-07-19", CARD, "m120Qmail", "Qdiagnosis", PAY]
MARKED = ",".join(map(str, [120, *MARKERS])) + "\n"
# Enough rows for a packing of two words, and so few that each is in the sample.
IDS = [(n,) for n in range(240) if n != 120]
OTHERS = [f"{n},n{n},c{n},2020-01-01,{n},m{n:03},flu,{8_000_000_000 + n}\n" for (n,) in IDS]
ERASE = ["erase", "db.t", "--where", "name = 'Qfullname' AND city = 'Qhometown'", "--yes"]


def load(cleave, table, text):
    cleave.load(table, text)
    (cleave.folder / "input.csv").unlink()


def opened(folder, tables=TABLES):
    sites = {
        "private": {"embedded": "private", "log": "private.log"},
        "public": {"embedded": "public", "log": "public.log"},
    }
    return Cleave(folder, tables, **sites, is_new=not (folder / "state").exists())


@pytest.fixture(scope="module")
def template(tmp_path_factory):
    """The row is in a kept source, in an old segment and in a live one."""
    cleave = opened(tmp_path_factory.mktemp("template"), {})
    load(cleave, "db.t", HEADER + MARKED + "".join(OTHERS))
    cleave.configure(TABLES)
    cleave.run("apply", "--yes")
    load(cleave, "db.u", "mail\nm001\nm239\n")
    load(cleave, "db.t", HEADER + "999" + OTHERS[0][1:])
    with cleave.session() as client:
        client.run("DELETE FROM db.t WHERE id = 999")
        client.run("UPDATE db.t SET name = 'other' WHERE id = 3")
    return cleave.folder


@pytest.fixture
def cleave(template, tmp_path):
    return opened(shutil.copytree(template, tmp_path / "copy"))


def ids(cleave, table="db.t"):
    return cleave.rows(f"SELECT id FROM {table} ORDER BY id")


def recovered(cleave):
    for file in (cleave.folder / "state").glob("catalog.db*"):
        file.unlink()
    assert "warning" not in cleave.run("recover")
    cleave.run("verify")
    return cleave


def test_no_file_has_a_marker_after_erase(cleave):
    cleave.run("recover")  # It sets a catalog aside.
    search = Search(cleave, MARKERS)
    with cleave.session() as client:
        others = client.rows("SELECT * FROM db.t WHERE id <> 120 ORDER BY id")
        before = {(kind, marker) for _, kind, marker in search.run()}
        assert before >= {
            ("rows", "Qfullname"),
            ("rows", CARD),  # In the kept source.
            ("cell", CARD),
            ("samples", CARD),
            ("sealed", CARD),
            ("manifest", CARD),
            ("layout", "m120Qmail"),
            ("packing", "Qdiagnosis"),
            ("packing", PAY),
            ("segment", "2031-07-19"),
        }
        output = cleave.run(*ERASE)
        assert search.run() == set()
        assert client.rows("SELECT * FROM db.t ORDER BY id") == others
        join = "SELECT count(*) FROM db.t JOIN db.u ON t.mail = u.mail"
        client.run("SET cleave.bucket_join=always")
        assert client.rows(join) == [(2,)] and "cleave_b5" in client.explain(join)
    assert "Erased 1 rows" in output and "Qfullname" not in output
    for unreached in ("public.log", "private.log", "backups", "`cleave rotate --retire`"):
        assert unreached in output.split("cannot reach")[1]
    assert "Nothing to do" in cleave.run("plan")
    assert ids(recovered(cleave)) == IDS


def test_erase_reaches_a_deleted_row_and_a_former_name(cleave):
    cleave.configure({})
    search = Search(cleave, MARKERS)
    with cleave.session() as client:
        client.run("ALTER TABLE db.t RENAME TO db.v")
        client.run("DELETE FROM db.v WHERE id = 120")
    cleave.run("gc", "--sources")
    assert {"manifest", "layout"} <= {kind for _, kind, _ in search.run()}
    assert "0 of 239 rows match" in cleave.run("erase", "db.v", "--where", "id = 120", "--yes")
    assert search.run() == set()
    assert recovered(cleave).rows("SHOW TABLES IN db") == [("u",), ("v",)]


def test_erase_changes_nothing_without_a_yes_or_a_sound_condition(cleave):
    def files():
        return {f for side in ("private", "public") for f in (cleave.folder / side).rglob("*")}

    before = files()
    asked = cleave.attempt(*ERASE[:-1], stdin="n\n")
    assert asked.returncode == 1 and "add --yes" in asked.stderr
    assert "1 of 240 rows match" in asked.stdout and "kept source" in asked.stdout
    unsound = ["", "nmae = 'x'", "id = 1; DROP TABLE t", "id = 1 LIMIT 1", "sum(id) > 1"]
    for condition in [*unsound, "mail", "42", '"id = 5"']:
        message = cleave.fail("erase", "db.t", "--where", condition, "--yes")
        assert "Correct --where" in message and "cleave:row" not in message
    assert "stores no table db.x" in cleave.fail("erase", "db.x", "--where", "true", "--yes")
    assert cleave.attempt("erase", "db.t", "--yes").returncode == 2
    assert files() == before and list(root_keys(cleave)) == [1]

    by_list = "t.mail IN (SELECT mail FROM u) OR id = NULL -- by request"
    assert "Erased 2 rows" in cleave.run("erase", "db.t", "--where", by_list, stdin="y\n")
    assert "Erased 238 rows" in cleave.run("erase", "db.t", "--where", "true", "--yes")
    assert ids(cleave) == []


def test_erase_takes_the_rows_that_come_while_it_asks(cleave):
    command = [CLEAVE, *ERASE[:-1], "--config", cleave.config]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, **pipes) as erase:
        assert "1 of 240 rows match" in erase.stdout.readline()
        load(cleave, "db.t", HEADER + MARKED)
        assert "Erased 2 rows" in erase.communicate("y\n")[0]
    assert ids(cleave) == IDS


def test_erase_fails_while_an_open_query_holds_the_rows(cleave):
    search = Search(cleave, MARKERS)
    with cleave.session() as client:
        reading = client.start("SELECT id FROM db.t")
        assert "open queries still hold" in cleave.fail(*ERASE, "--wait", "0")
        assert len(client.read(reading).rows) == 240
        assert search.run()
        cleave.run(*ERASE)
    assert search.run() == set()


def test_erase_lists_the_tables_that_were_filled_from_it(cleave):
    with cleave.session(database="db") as client:
        client.run("CREATE TABLE copy AS SELECT card FROM t")
        client.run("CREATE TABLE second AS SELECT * FROM copy")
        client.run("CREATE TABLE unrelated AS SELECT mail FROM u")
    # The marks are sealed too, and must outlast their key.
    cleave.run("rotate", "--all", "--retire")
    unreached = recovered(cleave).run(*ERASE).split("cannot reach")[1]
    assert "table db.copy," in unreached and "table db.second," in unreached
    assert "unrelated" not in unreached


def test_erase_lists_a_fragment_that_recover_has_forgotten(cleave):
    cleave.run("gc")
    (old,) = cleave.folder.glob("public/db_t_*")
    with cleave.session() as client:
        client.start("SELECT id FROM db.t")
        cleave.run("rotate", "db.t")
        cleave.run("gc")
    output = recovered(cleave).run(*ERASE)
    assert f"{old.name} at the public site" in output and output.count("at the public site") == 1


@pytest.mark.parametrize("stride", [97, *suites.in_suite("crashes", 1)])
@pytest.mark.parametrize("fault", ["kill", *suites.in_suite("crashes", "full")])
@pytest.mark.parametrize("command", [ERASE, ["rotate", "--retire"]], ids=["erase", "retire"])
def test_a_second_run_finishes_an_interrupted_one(template, tmp_path, command, fault, stride):
    start = opened(shutil.copytree(template, tmp_path / "start"))
    search = Search(start, MARKERS)
    assert search.run()
    if command != ERASE:
        start.run("rotate", "--all")
    first = suites.chance(f"{command} {fault}").randint(1, min(stride, 40))
    for step in count(first, stride):
        folder, mark = tmp_path / f"step{step}", tmp_path / f"step{step}.mark"
        search.cleave = cleave = opened(shutil.copytree(start.folder, folder))
        search.folders = [folder]
        is_acknowledged(cleave, command, faulty(fault, folder, step, mark))
        if not mark.exists():
            break
        cleave.run(*command)
        if command == ERASE:
            assert search.run() == set(), step
        else:
            assert list(root_keys(cleave)) == [2], step
        assert len(ids(recovered(cleave))) == 240 - (command == ERASE), step
        shutil.rmtree(folder)
    assert step > first


def test_retired_keys_leave_the_providers_copies_unreadable(cleave, tmp_path):
    load(cleave, "db.private", "a\n1\n")
    copies = shutil.copytree(cleave.folder / "public", tmp_path / "copies")
    old_key = root_keys(cleave)[1].hex()
    assert "No key can be destroyed" in cleave.run("rotate", "--retire")
    with cleave.session(database="db") as client:
        for sql in (
            "CREATE VIEW v AS SELECT count(*) AS n FROM t",
            "CREATE TABLE gone AS SELECT 1 AS a",
            "DROP TABLE gone",
        ):
            client.run(sql)
        assert "`cleave rotate --all --retire`" in cleave.run(*ERASE)
        assert "cleave rotate --retire db.private" in cleave.run("rotate", "--retire")
        assert any(copies in file.parents for file, _, _ in Search(cleave, [CARD], copies).run())

        reading = client.start("SELECT card FROM t")
        output = cleave.run("rotate", "--all", "--retire")
        assert "Destroyed key 1.\nDestroyed key 2." in output and list(root_keys(cleave)) == [3]
        assert len(client.read(reading).rows) == 239
        client.run("INSERT INTO t (id) VALUES (500)")
    assert not Search(cleave, [old_key]).markers_in(
        b"".join(file.read_bytes() for file in (cleave.folder / "state").iterdir())
    )
    cleave.run("gc")
    assert Search(cleave, MARKERS).run() == set()  # All that is left opens with the last key.
    with pytest.raises(LookupError, match="no key opens cell"):
        Search(cleave, MARKERS, copies).run()
    for _ in range(2):
        assert cleave.rows("SHOW TABLES IN db") == [("private",), ("t",), ("u",), ("v",)]
        assert cleave.rows("SELECT n FROM db.v") == [(240,)]
        recovered(cleave)


def test_a_key_stays_for_a_shared_index_and_for_a_load_that_has_begun(tmp_path):
    tags = {"encrypted": {"a": {"index": "hash", "domain": "tags"}}}
    cleave = Cleave(tmp_path, {"db.t": tags, "db.u": tags})
    for table in ("db.t", "db.u"):
        load(cleave, table, "a\n1\n2\n")
    assert "db.u" not in cleave.run("erase", "db.t", "--where", "a = 1", "--yes")
    with cleave.session() as client:
        client.run("DROP TABLE db.u")
    assert "Key 1 stays" in cleave.run("rotate", "--retire")

    # The import waits for its turn at the catalog, with its cells written under key 2.
    (tmp_path / "slow.csv").write_text("a\n3\n")
    os.mkfifo(log := tmp_path / "slow.log")
    slow = Cleave(tmp_path / "slow", {"db.w": tags | {"encrypted": {"a": "none"}}}, is_new=False,
                  private={"embedded": "../private"}, public={"embedded": "../public", "log": str(log)},
                  state="../state")  # fmt: skip
    importing = threading.Thread(target=slow.run, args=("import", "db.w", "../slow.csv"))
    importing.start()
    eventually(lambda: list(tmp_path.glob("public/db_w_*/*/*")))
    command = [CLEAVE, "rotate", "--all", "--retire", "--config", cleave.config]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as retire:
        waits = any("no write runs" in line for line in retire.stdout)
        with closing(open(os.open(log, os.O_RDONLY | os.O_NONBLOCK))):
            importing.join()
        assert waits and "cleave rotate --retire db.w" in retire.stdout.read()
    assert list(root_keys(cleave)) == [2, 3]
    assert cleave.rows("SELECT a FROM db.w") == [(3,)]


@pytest.mark.parametrize("number", ["1", "2"])
def test_keys_and_manifests_of_an_older_format_are_retired(tmp_path, number):
    cleave = formats.installed(number, tmp_path)
    manifests = set(tmp_path.glob("private/cleave_manifests/*"))
    expected = cleave.run("verify")
    assert "Destroyed key 1" in cleave.run("rotate", "--all", "--retire")
    assert manifests and not any(each.exists() for each in manifests)
    assert recovered(cleave).run("verify") == expected


def test_the_catalog_has_no_value_in_the_clear(cleave):
    with cleave.session() as client:
        client.run("DELETE FROM db.t WHERE id = 120")
        found = Search(cleave, MARKERS).run()
    kinds = {kind for file, kind, _ in found if file.parent.name == "state"}
    assert "layout" in kinds and "bytes" not in kinds


@pytest.mark.parametrize("number", ["1", "2"])
def test_a_clear_copy_of_an_old_catalog_is_pointed_out(tmp_path, number):
    cleave = formats.installed(number, tmp_path)
    catalog = tmp_path / "state" / "catalog.db"
    with closing(sqlite3.connect(catalog)) as old:
        old.execute("VACUUM INTO ?", [str(catalog.with_name("saved"))])
    assert "earlier backups hold sensitive values" in cleave.attempt("status").stderr
    shutil.copy(catalog, catalog.with_name("sealed"))
    copies = json.loads(cleave.run("status", "--json"))["clear_catalog_copies"]
    assert copies == [str(catalog.with_name("saved"))]
    shutil.move(catalog.with_name("saved"), catalog)
    assert "holds sensitive values in the clear" in cleave.run("recover")


def test_commands_take_tables_and_gc_asks_at_a_terminal(tmp_path):
    def sources():
        tables = json.loads(cleave.run("status", "--json"))["tables"]
        return [table["table"] for table in tables if table["kept_source"]]

    def at_terminal(answer, *arguments):
        ours, theirs = pty.openpty()
        with open(ours, "w") as keys, open(theirs) as terminal:
            print(answer, file=keys, flush=True)
            command = [CLEAVE, "gc", "--sources", *arguments, "--config", cleave.config]
            return subprocess.run(command, stdin=terminal, capture_output=True, text=True)

    names = ["db.a", "db.b", "db.c"]
    cleave = Cleave(tmp_path)
    for name in names:
        load(cleave, name, "a\n1\n")
    cleave.configure(dict.fromkeys(names, {"public": ["a"]}))
    assert "db.a" not in cleave.run("plan", "db.b")
    cleave.run("apply", "db.b", "--yes")
    assert sources() == ["db.b"]
    cleave.run("apply", "--yes")
    for command in ("plan", "apply", "gc"):
        assert "db.x" in cleave.fail(command, "db.x")

    refused = at_terminal("n")
    assert refused.returncode == 1 and "db.c: drop the kept source" in refused.stdout
    assert sources() == names
    assert at_terminal("y", "db.a").returncode == 0 and sources() == names[1:]
    assert at_terminal("n", "db.b", "--yes").returncode == 0 and sources() == names[2:]
    with cleave.session() as client:
        client.run("DROP TABLE db.c")
    assert "of db.c waits for `cleave gc --sources`" in cleave.run("status")
    assert "Dropped the kept source" in cleave.run("gc", "--sources", "db.c")
    assert "kept source" not in cleave.run("status")


@pytest.fixture(scope="module")
def own_hive(tmp_path_factory):
    """No other test's rows or manifests are in its folder."""
    with running_hive(tmp_path_factory.mktemp("hive")) as hive:
        yield hive


COLUMNS = (
    "(id int, name string, city string, seen date, card bigint, mail string, dx string, pay bigint)"
    " ROW FORMAT DELIMITED FIELDS TERMINATED BY ','"
)


@pytest.mark.jvm
@pytest.mark.full("hives")
def test_erasure_and_kept_sources_at_a_private_hive(own_hive, tmp_path):
    (tmp_path / "external").mkdir()
    for file in ("rows.txt", "external/rows.txt"):
        (tmp_path / file).write_text(MARKED + "".join(OTHERS))
    own_hive.run(
        "CREATE DATABASE db",
        f"CREATE TABLE db.t {COLUMNS}",
        f"LOAD DATA LOCAL INPATH '{tmp_path}/rows.txt' INTO TABLE db.t",
        f"CREATE EXTERNAL TABLE db.e {COLUMNS} LOCATION 'file://{tmp_path}/external'",
        "CREATE TABLE db.requests AS SELECT 120 AS id",
    )
    tables = {"db.t": LAYOUT, "db.e": {"public": ["id"]}, "db.c": SHARER, "db.x": SHARER}
    cleave = Cleave(tmp_path / "cleave", tables, own_hive.site())
    cleave.run("apply", "--yes", "db.t")
    search = Search(cleave, MARKERS, own_hive.folder)
    assert {"rows", "bytes"} <= {
        k for file, k, _ in search.run() if own_hive.folder in file.parents
    }
    with cleave.session() as client:
        for table in ("TABLE db.c", "EXTERNAL TABLE db.x"):
            client.run(f"CREATE {table} AS SELECT mail FROM db.t WHERE id < 5")
        assert cleave.run("status").count("kept source") == 1
        assert not list(own_hive.folder.rglob("db_[cx]_*source")) and not list(
            own_hive.folder.rglob("db.db/[cx]")
        )
        output = cleave.run("erase", "db.t", "--where", "id IN (SELECT id FROM requests)", "--yes")
        assert "Erased 1 rows" in output and "external table" not in output
        assert search.run() == set()
        assert client.rows("SELECT id FROM db.t ORDER BY id") == IDS

    cleave.run("apply", "--yes")
    assert f"{tmp_path}/external" in cleave.run("erase", "db.e", "--where", "id = 120", "--yes")
    assert (tmp_path / "external" / "rows.txt").exists()
    assert "Destroyed key 1" in cleave.run("rotate", "--all", "--retire")
    assert ids(recovered(cleave)) == IDS


@pytest.mark.jvm
@pytest.mark.full("hives")
def test_a_source_that_hive_will_not_drop_stops_no_other(own_hive, tmp_path):
    names = ["held.a", "held.b", "held.c"]
    own_hive.run("CREATE DATABASE held", *(f"CREATE TABLE {name} (id int)" for name in names))
    cleave = Cleave(tmp_path, dict.fromkeys(names, {"public": ["id"]}), own_hive.site())
    cleave.run("apply", "--yes")

    def sources():
        tables = json.loads(cleave.run("status", "--json"))["tables"]
        return [table["kept_source"] for table in tables if table["kept_source"]]

    held = sources()[1]
    own_hive.run(f"CREATE MATERIALIZED VIEW held.v DISABLE REWRITE AS SELECT id FROM {held}")
    for command in (["gc", "--sources"], ["erase", "held.b", "--where", "id = 1", "--yes"]):
        assert f"{held} is still there" in cleave.fail(*command)
        assert sources() == [held]
    listed = own_hive.run("SHOW TABLES IN cleave_private LIKE 'held%source'").rows
    assert listed == [(held.split(".")[1],)]
    own_hive.run("DROP MATERIALIZED VIEW held.v")
    assert "Dropped the kept source" in cleave.run("gc", "--sources")
    assert sources() == []
