"""Several Cleaves on one PostgreSQL catalog: what they share, and what they do when it fails."""

import base64
import http.client
import json
import shutil
import signal
import subprocess
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest

from support import formats
from support.cleave import Cleave
from support.client import SqlError, outcome
from support.faults import faulty
from support.fleet import Fleet
from support.hive import eventually
from support.paths import CLEAVE
from support.postgres import MASTER_KEY, PASSWORD
from support.suites import chance, one_by_default

LAYOUT = {"public": ["id", "city"], "private": ["name"], "encrypted": {"pay": "range"}}
TABLES = {"default.t": LAYOUT}
CREATE = "CREATE TABLE t (id int, city string, name string, pay int)"
IDS = "SELECT id FROM t WHERE name <> '' ORDER BY id"
long = pytest.mark.full("sharing")
short_lease = pytest.mark.parametrize("lease", [3])


def insert(*ids):
    return "INSERT INTO t VALUES " + ", ".join(f"({n}, 'Oslo', 'secret {n}', {n})" for n in ids)


def ids(*numbers):
    return [(n,) for n in numbers]


@pytest.fixture
def lease():
    return 10


@pytest.fixture
def fleet(tmp_path, postgres, lease):
    with Fleet(tmp_path, postgres, TABLES, lease=lease) as fleet:
        yield fleet


@pytest.fixture
def pair(fleet):
    a, b = fleet.serve(2)
    a.ask(CREATE, insert(1))
    return a, b


@pytest.fixture
def background():
    with ThreadPoolExecutor() as pool:
        yield pool


def finding(cleave, check):
    findings = json.loads(cleave.attempt("doctor", "--json").stdout)["checks"]
    return next(each for each in findings if each["check"] == check)


def test_each_sees_what_another_has_acknowledged(fleet, pair):
    with pair[0].connect() as a, pair[1].connect() as b:
        for n in range(2, 8):
            writer, reader = (a, b) if n % 2 else (b, a)
            writer.run(insert(n))
            writer.run(f"DELETE FROM t WHERE id = {n - 1}")
            assert reader.rows(IDS) == ids(n)
        draft = fleet.admin.folder / "state" / "cleave-0123456789abcdef.tmp"  # As a crash leaves.
        draft.write_text(draft.with_name("keyring").read_text())
        fleet.admin.run("rotate", "--all", "--retire")
        assert not draft.exists()
        a.run(insert(8))
        assert b.rows(IDS) == ids(7, 8)
    assert fleet.node().start().ask(IDS) == ids(7, 8)
    assert fleet.admin.attempt("doctor").returncode == 0
    assert "Stop every `cleave serve` first" in fleet.admin.fail("recover")

    dump = fleet.postgres.tool("pg_dump", fleet.database)
    for text in ("secret", "Oslo", "placement"):
        assert text not in dump and text.encode().hex() not in dump
    keyring = "\n".join(fleet.sql("SELECT wrapped FROM keyring"))
    assert "wrapped" in keyring and "key 2" not in keyring
    assert {(node.folder / "state" / "keyring").read_text() for node in fleet.nodes} == {keyring}


def test_a_cookie_is_good_at_every_cleave(fleet, tmp_path):
    def post(node, **headers):
        with closing(http.client.HTTPConnection("127.0.0.1", node.proxy.port)) as link:
            link.request("POST", "/cliservice", b"\x80\1\0\1\0\0\0\1x\0\0\0\0\0", headers)
            reply = link.getresponse()
            return reply.status, reply.getheader("Set-Cookie", "").split(";")[0]

    a, b = fleet.serve(2)
    cookie = post(a, Authorization="Basic " + base64.b64encode(b"ann:x").decode())[1]
    assert post(b, Cookie=cookie) == (200, "")
    fleet.admin.run("rotate", "--all")
    assert post(fleet.node().start(), Cookie=cookie) == (200, "")
    with Fleet(tmp_path / "node0", fleet.postgres, TABLES) as strangers:
        assert post(strangers.node().start(), Cookie=cookie)[0] == 401


def test_gc_spares_the_readers_of_every_cleave(fleet, pair):
    a, b = pair
    with b.connect() as client:
        operation = client.start(IDS)
        a.ask("INSERT OVERWRITE TABLE t VALUES (2, 'Bern', 'two', 2)")
        assert "wait for queries" in fleet.admin.run("gc")
        assert client.read(operation).rows == ids(1)
        eventually(lambda: "wait for queries" not in fleet.admin.run("gc"))


@long
@short_lease
def test_a_reader_whose_lease_has_lapsed_fails(fleet, pair):
    a, b = pair
    for first in range(0, 600_000, 100_000):
        csv = "".join(f"{n},Oslo,name,{n}\n" for n in range(first, first + 100_000))
        fleet.admin.load("default.t", "id,city,name,pay\n" + csv)
    with b.connect() as client:
        operation = client.start("SELECT id, concat(city, space(200)) FROM t WHERE id >= 0")
        assert len(client.fetch(operation, 10)) == 10
        with b.paused():
            a.ask("TRUNCATE TABLE t")
            fleet.await_members(1)
            assert "wait for queries" not in fleet.admin.run("gc")
        with pytest.raises(SqlError, match="`gc` may have dropped rows") as failure:
            client.read(operation)
        assert failure.value.sql_state == "40001"
        assert client.rows(IDS) == []


@pytest.mark.parametrize(
    ("step", "then"),
    [("FROM row_ids", "gc")]
    + [
        pytest.param(step, then, marks=long)
        for step in ("INTO garbage", "SET claim", "INTO receipts")
        for then in ("gc", "nothing")
    ]
    + [pytest.param("FROM row_ids", "nothing", marks=long)],
)
@short_lease
def test_a_writer_that_was_paused_commits_nothing(fleet, pair, background, step, then):
    a, b = pair
    paused = a.link.aim(step, lambda: a.signal(signal.SIGSTOP))
    write = background.submit(outcome, a.ask, insert(2))
    assert paused.wait(60)
    fleet.await_members(1)
    if then == "gc":
        fleet.admin.run("gc")
    a.signal(signal.SIGCONT)
    assert "lost its lock" in write.result()[0]
    assert a.ask(IDS) == b.ask(IDS) == fleet.standby().rows(IDS) == ids(1)
    fleet.admin.run("gc")
    assert len(list(fleet.folder.glob("p*/default_t_*/*"))) == 2
    a.ask(insert(3))


@short_lease
def test_the_manifest_of_a_writer_that_has_died_is_voided(fleet, pair, background):
    a, b = pair
    a.link.aim("FROM receipts", lambda: a.signal(signal.SIGKILL))
    assert background.submit(a.ask, insert(2)).exception()
    eventually(lambda: fleet.sql("SELECT 1 FROM names WHERE claim > manifest") == [])
    assert b.ask(IDS) == fleet.standby().rows(IDS) == ids(1)


def cut_at_commit(link):
    """The COMMIT arrives, but its answer does not."""
    done = threading.Event()
    link.aim("INTO receipts", lambda: link.aim("COMMIT", lambda: (link.cut(), done.set())))
    return done


def test_a_commit_whose_answer_is_lost_is_looked_up(fleet, pair, background):
    a, b = pair
    is_cut = cut_at_commit(a.link)
    write = background.submit(a.ask, insert(2))
    assert is_cut.wait(60)
    eventually(lambda: b.ask(IDS) == ids(1, 2))
    a.link.mend(delivers=False)
    write.result()
    assert b.ask(IDS) == ids(1, 2)


@long
@short_lease
def test_a_commit_that_cannot_be_looked_up_says_so_and_keeps_its_files(fleet, pair):
    a, b = pair
    cut_at_commit(a.link)
    message, state, _ = outcome(a.ask, insert(2))
    assert "cannot tell whether" in message and state == "08007"
    a.link.mend(delivers=False)
    fleet.admin.run("gc")
    assert b.ask(IDS) == fleet.standby().rows(IDS) == ids(1, 2)


@short_lease
def test_a_cleave_that_is_cut_off_refuses_until_it_is_back(pair):
    a, b = pair
    with a.connect() as client:
        a.link.cut()
        b.ask(insert(2))
        for sql in (IDS, "SHOW TABLES", insert(3)):
            message, state, _ = outcome(client.run, sql)
            assert "cannot be reached" in message and state == "08S01"
        a.await_ready(False)
        assert "catalog" in a.proxy.admin("/readyz")[1]
        assert "cannot be reached" in a.proxy.admin("/")[1]
        assert a.proxy.metric("cleave_catalog_up") == 0
        a.link.mend(delivers=False)
        a.await_ready()
        assert client.rows(IDS) == ids(1, 2)


@long
def test_a_write_outlasts_a_restart_of_postgresql(tmp_path, postgres, background):
    with Fleet(tmp_path, postgres, TABLES, lease=30) as fleet:
        (a,) = fleet.serve(1)
        a.ask(CREATE)
        stopped = a.link.aim("INTO receipts", lambda: postgres.stop(crash=True))
        write = background.submit(a.ask, insert(1))
        assert stopped.wait(60)
        postgres.start()
        write.result()
        assert a.ask(IDS) == ids(1)


def test_a_stale_sqlite_standby_fails_readyz_and_refuses(tmp_path):
    sites = {side: {"embedded": str(tmp_path / side)} for side in ("private", "public")}
    primary = Cleave(tmp_path / "primary", TABLES, **sites)
    standby = Cleave(tmp_path / "standby", TABLES, is_new=False, admin=0, **sites)
    with primary.session() as client:
        client.run(CREATE)
        client.run(insert(1, 2))
        (standby.folder / "state").mkdir()
        shutil.copy(primary.folder / "state" / "keyring", standby.folder / "state")
        standby.run("recover")
        with standby.serve() as proxy, proxy.connect() as reader:
            eventually(lambda: proxy.admin("/readyz")[0] == 200)
            assert reader.rows(IDS) == ids(1, 2)
            client.run("DELETE FROM t WHERE id = 1")
            for sql in (IDS, insert(3)):
                assert "commits that this catalog lacks" in outcome(reader.run, sql)[0]
            eventually(lambda: proxy.admin("/readyz")[0] == 503)
        assert client.rows(IDS) == ids(2)


@long
def test_a_catalog_that_has_gone_back_in_time_is_refused_and_recovered(fleet, pair):
    a, b = pair
    backup = fleet.postgres.tool("pg_dump", fleet.database, "--clean")
    fleet.admin.run("rotate", "--all")
    a.ask(insert(2))
    for node in pair:
        node.link.cut()
    fleet.sql("SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE usename = 'cleave'")
    fleet.sql(backup)
    for node in pair:
        node.link.mend(delivers=False)
        eventually(lambda node=node: "commits that this catalog lacks" in node.log())
        node.await_ready(False)
        node.stop()
    assert "commits that this catalog lacks" in fleet.admin.fail("rotate", "--all")
    fleet.admin.run("recover")
    assert b.start().ask(IDS) == ids(1, 2)


def test_a_lost_database_is_rebuilt_from_the_sites_and_a_copy_of_the_keyring(fleet, pair):
    a, b = pair
    b.ask(insert(2))
    for node in pair:
        node.stop()
    fleet.sql("DROP SCHEMA cleave CASCADE")
    for command in ("serve", "init"):
        assert "`cleave recover` rebuilds it" in a.fail(command)
    assert "default.t: 2 rows" in a.run("recover")
    assert fleet.node().start().ask(insert(3), IDS) == ids(1, 2, 3)


@pytest.mark.parametrize(
    "change", one_by_default("sharing", "new key", "retired key", "master key")
)
def test_recover_keeps_a_keyring_that_is_newer_than_a_restored_dump(fleet, change):
    node = fleet.admin
    node.load("default.t", "id,city,name,pay\n1,Oslo,ash,10\n")
    if change == "retired key":
        node.run("rotate", "--all")
    backup = fleet.postgres.tool("pg_dump", fleet.database, "--clean")
    new = {"command": "echo fedcba9876543210fedcba9876543210"}
    if change == "master key":
        node.change(master_key=new, previous_master_key=MASTER_KEY)
    node.run("rotate", "--retire", *["--all"] * (change == "new key"))
    node.settings.pop("previous_master_key", None)
    node.change()
    keyring = (node.folder / "state" / "keyring").read_text()
    fleet.sql(backup)
    if change == "new key":
        assert "is newer than the keyring" in node.attempt("status").stderr
    assert "default.t: 1 rows" in node.run("recover")
    assert "\n".join(fleet.sql("SELECT wrapped FROM keyring")) == keyring
    assert not list(node.folder.glob("state/keyring.*"))
    node.run("verify")


@long
def test_a_catalog_that_stood_in_for_postgresql_is_set_aside_and_erased(fleet):
    node = fleet.admin
    node.load("default.t", "id,city,name,pay\n1,Oslo,ash,10\n")
    catalog = node.settings.pop("catalog")
    node.change()
    node.run("recover")
    node.load("default.t", "id,city,name,pay\n2,Bern,elm,20\n")
    node.change(catalog=catalog)
    assert "commits that this catalog lacks" in node.attempt("status").stderr
    assert "commits that this catalog lacks" in node.fail("verify")
    assert "`cleave recover` replaces it" in node.fail("move-catalog", "--to", "postgresql")
    assert "default.t: 2 rows" in node.run("recover")
    node.run("erase", "default.t", "--where", "id = 1", "--yes")
    assert not list(node.folder.glob("state/catalog.db*"))


def test_a_keyring_of_another_installation_is_not_overwritten(fleet, tmp_path):
    node = fleet.node()
    shutil.copytree(Cleave(tmp_path / "other").folder / "state", node.folder / "state")
    keyring = (node.folder / "state" / "keyring").read_text()
    assert "is another keyring" in node.attempt("status").stderr
    assert [file.read_text() for file in node.folder.glob("state/keyring.before-*")] == [keyring]


@long
def test_the_master_key_changes_with_one_cleave_restarted_at_a_time(fleet, pair):
    new = {"command": "echo fedcba9876543210fedcba9876543210"}
    for node in (fleet.admin, *pair):
        node.change(master_key=new, previous_master_key=MASTER_KEY)
    for n, (node, other) in enumerate([pair, pair[::-1]], 2):
        node.stop()
        other.ask(insert(n))
        node.start()
    assert "now wrapped" in fleet.admin.run("rotate", "--all", "--retire")
    assert [node.ask(IDS) for node in pair] == [ids(1, 2, 3)] * 2
    assert fleet.node(master_key=new).start().ask(IDS) == ids(1, 2, 3)
    assert "does not open with the master key" in fleet.node().fail("serve")
    assert not list(fleet.folder.glob("*/state/keyring.before-*"))


def test_a_newer_format_is_refused_by_those_that_run_and_those_that_start(fleet, pair):
    fleet.sql("UPDATE counters SET next = next + 1 WHERE name = 'format'")
    assert "Use a newer Cleave" in fleet.node().fail("serve")
    pair[0].await_ready(False)
    assert "Use a newer Cleave" in pair[0].log()


def test_the_stricter_config_holds_and_the_disagreement_is_reported(fleet, pair):
    lax, other = pair
    by_secret = "DELETE FROM t WHERE pay = 99"
    leak = "INSERT INTO t SELECT id + 1, name, name, pay FROM t"
    assert finding(lax, "other Cleaves")["result"] == "ok"
    lax.change({"default.t": LAYOUT | {"fill_from_sensitive": ["city"]}, "default.u": LAYOUT})
    lax.proxy.reload(outcome="done")
    other.change(strict=True)
    other.proxy.reload(outcome="done")

    address = f"127.0.0.1:{other.proxy.port}"
    assert "`strict` is on" in outcome(lax.ask, by_secret)[0]
    assert f"the config of the Cleave at {address}" in outcome(lax.ask, leak)[0]
    assert "hides more of it" in outcome(lax.ask, CREATE.replace(" t ", " u "))[0]
    sentence = f"The config of the Cleave at {address} disagrees on `strict`, default.t, default.u."
    assert sentence in finding(lax, "other Cleaves")["detail"]
    eventually(lambda: sentence in lax.log() and "disagrees on `strict`" in other.log())
    assert lax.proxy.metric("cleave_config_disagreements") == 1

    other.change({"default.t": LAYOUT | {"public": ["id"]}}, strict=False)
    other.proxy.reload(outcome="done")
    assert f"{address} says: city is public, not private" in outcome(lax.ask, insert(2))[0]
    (lax.folder / "rows.csv").write_text("id,city,name,pay\n5,Rome,oak,1\n")
    assert f"{address} hides more of default.t" in lax.fail("import", "default.t", "rows.csv")
    other.run("apply", "--yes")
    assert f"{address} hides more of default.t" in lax.fail("apply", "--yes")
    other.stop()
    lax.run("apply", "--yes")
    lax.ask(by_secret, leak)
    eventually(lambda: "agree again" in lax.log())


def test_mistakes_in_the_config_are_explained_without_the_password(fleet, monkeypatch):
    url = fleet.postgres.url(fleet.database, user="guarded")
    monkeypatch.setenv("CATALOG_PASSWORD", PASSWORD)
    fleet.node(catalog={"url": url, "password": "${env:CATALOG_PASSWORD}"}).run("status")
    for catalog, message in [
        (url.replace("@", ":hunter2@"), "password authentication failed"),
        (url.replace("@", ":hunter2%zz@"), "should be like postgresql://"),
        ("host=127.0.0.1 password=hunter2", "should be like postgresql://"),
        (url + "_gone?user=cleave&password=hunter2", "does not exist"),
        ({"url": url, "lease_seconds": 0}, "lease_seconds"),
        (
            url.replace("@", f"@127.0.0.1:{fleet.postgres.port},"),
            f"{fleet.postgres.port},127.0.0.1",
        ),
        ({"lease_seconds": 5}, "needs a `url`"),
    ]:
        error = fleet.node(catalog=catalog).fail("status")
        assert message in error and "hunter2" not in error
    node = fleet.node()
    del node.settings["master_key"]
    node.change()
    assert "`catalog` needs a `master_key`" in node.fail("status")


def moving(cleave, postgres, lease=10):
    """Gives its config a new database."""
    catalog = {"url": postgres.url(postgres.new_database()), "lease_seconds": lease}
    cleave.settings = {"master_key": MASTER_KEY} | cleave.settings | {"catalog": catalog}
    cleave.configure({})


@pytest.mark.parametrize("number", ["2", pytest.param("1", marks=long)])
def test_one_command_moves_a_catalog_to_postgresql_and_back(tmp_path, postgres, number):
    cleave = formats.installed(number, tmp_path)
    query = f"SELECT * FROM v{number}.people ORDER BY id"
    rows, status = cleave.rows(query), cleave.run("status", "--json")
    with cleave.serve():
        moving(cleave, postgres)
        assert "Stop `cleave serve`" in cleave.fail("move-catalog", "--to", "postgresql")
    for command in ("serve", "init"):
        assert "`cleave move-catalog --to postgresql`" in cleave.fail(command)
    cleave.run("move-catalog", "--to", "postgresql")
    assert "already" in cleave.run("move-catalog", "--to", "postgresql")
    shutil.rmtree(tmp_path / "state")
    assert json.loads(cleave.run("status", "--json"))["tables"] == json.loads(status)["tables"]
    with cleave.session() as client:
        client.run(f"INSERT INTO v{number}.people (id) VALUES (999)")
        assert "Stop every `cleave serve`" in cleave.fail("move-catalog", "--to", "sqlite")

    assert "Remove `catalog`" in cleave.run("move-catalog", "--to", "sqlite")
    assert "There is no catalog at" in cleave.fail("status")
    del cleave.settings["catalog"]
    cleave.configure({})
    assert [row for row in cleave.rows(query) if row[0] != 999] == rows
    for command in ("verify", "gc"):
        cleave.run(command)


def test_a_move_does_not_replace_another_catalog(fleet, tmp_path):
    other = Cleave(tmp_path / "other", master_key=MASTER_KEY)
    other.load("db.t", "a\n1\n")
    keyring = (other.folder / "state" / "keyring").read_text()
    other.settings["catalog"] = fleet.admin.settings["catalog"]
    other.configure({})
    for to in ("postgresql", "sqlite"):
        assert "There is another catalog at" in other.fail("move-catalog", "--to", to)
    assert (other.folder / "state" / "keyring").read_text() == keyring
    assert "no tables" in fleet.admin.run("status")


@long
def test_a_move_that_is_killed_at_some_step_ends_when_it_is_run_again(tmp_path, postgres):
    original = Cleave(tmp_path / "original")
    original.load("db.t", "a\n1\n2\n")
    for step in range(chance("move").randint(1, 7), 1000, 7):
        cleave = Cleave(tmp_path / str(step), is_new=False)
        shutil.copytree(original.folder, cleave.folder, dirs_exist_ok=True)
        moving(cleave, postgres, lease=1)
        killed = False
        for to in ("postgresql", "sqlite", "postgresql"):
            command = [CLEAVE, "move-catalog", "--to", to, "--config", cleave.config]
            environment = faulty("kill", cleave.folder, step, tmp_path / "mark")
            killed |= subprocess.run(command, env=environment, capture_output=True).returncode != 0
            cleave.run(*command[1:4])
        assert cleave.rows("SELECT sum(a) FROM db.t") == [(3,)], step
        if not killed:
            break
    assert 20 < step < 990


@long
@pytest.mark.jvm
def test_with_real_hives(tmp_path, postgres, hive_sites, private_hive, background):
    tables = {"sharing.t": LAYOUT}
    private_hive.run("CREATE DATABASE sharing", "CREATE TABLE sharing.plain (id int)")
    with Fleet(tmp_path, postgres, tables, sites=hive_sites) as fleet:
        a, b = fleet.serve(2)
        strict = fleet.node(strict=True)
        a.ask("USE sharing", CREATE, insert(0))
        writes = [
            background.submit((a, b)[n % 2].ask, "USE sharing", insert(n)) for n in (1, 2, 3, 4)
        ]
        for write in writes:
            write.result()
        assert b.ask("USE sharing", IDS) == ids(0, 1, 2, 3, 4)
        a.ask("CREATE TABLE sharing.copied AS SELECT name FROM sharing.t")

        with postgres.down():
            a.await_ready(False)
            with a.connect(database="sharing") as client:
                client.run("CREATE TABLE made (id int)")
                client.run("INSERT INTO plain VALUES (5)")
                client.run("INSERT INTO made SELECT id FROM plain")
                assert client.rows("SELECT id FROM made") == ids(5)
                assert ("t",) in client.rows("SHOW TABLES")
                assert "t" in [row[2] for row in client.metadata("GetTables").rows]
                # The second would make a copy of sensitive values that nobody could mark.
                for sql in (IDS, "CREATE TABLE unmarked AS SELECT * FROM copied"):
                    assert "cannot be reached" in outcome(client.run, sql)[0]
        strict.start()
        with postgres.down():
            assert strict.ask("SELECT id FROM sharing.made") == ids(5)
            copy = "INSERT INTO sharing.made SELECT id FROM sharing.plain"
            assert "`strict` refuses to copy rows" in outcome(strict.ask, copy)[0]
        strict.stop()

        # A standby asks the site each time. Its first write waits until the others have asked too.
        a.await_ready()
        with fleet.standby().session(database="sharing") as standby:
            assert standby.rows(IDS) == a.ask("USE sharing", IDS)
            standby.run("DELETE FROM t WHERE id = 0")
            assert "commits that this catalog lacks" in outcome(a.ask, "USE sharing", IDS)[0]
            with fleet.standby("second").session(database="sharing") as second:
                assert second.rows(IDS) == ids(1, 2, 3, 4)
                standby.run(insert(6))
                assert "commits that this catalog lacks" in outcome(second.run, IDS)[0]
