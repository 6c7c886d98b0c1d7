"""Keys, `verify`, `gc`, `status` and `recover`, on embedded sites."""

import json
import shutil

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from support.cleave import Cleave
from support.client import SqlError

LAYOUT = {"public": ["id"], "encrypted": {"pay": {"index": "range", "domain": "money"}}}
FIRST, SECOND = "1" * 64, "2" * 64


def csv(numbers):
    return "id,name,pay\n" + "".join(f"{n},n{n},{n}\n" for n in numbers)


@pytest.fixture
def cleave(tmp_path):
    cleave = Cleave(tmp_path, {"db.t": LAYOUT, "db.u": LAYOUT})
    cleave.load("db.t", csv(range(400)))
    return cleave


def total(cleave):
    return cleave.rows("SELECT sum(pay) FROM db.t")[0][0]


def status(cleave, table="db.t"):
    return json.loads(cleave.run("status", table, "--json"))["tables"][0]


def test_the_keyring_is_wrapped_under_a_key_from_any_source(cleave, monkeypatch):
    def use(**keys):
        cleave.settings = keys
        cleave.configure({"db.t": LAYOUT})

    keyring = cleave.folder / "state" / "keyring"
    root = keyring.read_text().split()[-1]
    (cleave.folder / "master").write_text(FIRST + "\r\n")
    use(master_key={"file": "master"})
    assert "is not wrapped" in cleave.fail("serve")
    assert "now wrapped" in cleave.run("rotate")
    assert root not in keyring.read_text()
    use(master_key={"command": "cat master"})
    assert total(cleave) == 79800

    monkeypatch.setenv("NEXT", SECOND)
    for keys, message in [
        ({}, "Set `master_key`"),
        ({"master_key": {"env": "NEXT"}}, "does not open with the master key"),
        ({"master_key": {"env": "UNSET"}}, "UNSET is not set"),
        ({"master_key": {"file": "nothing"}}, "No such file"),
        ({"master_key": {"command": "exit 3"}}, "failed with status 3"),
        ({"master_key": {"command": "echo short"}}, "needs 32 at least"),
    ]:
        use(**keys)
        assert message in cleave.fail("status") and message in cleave.fail("rotate")
    use(master_key={"command": "openssl rand -hex 32"}, previous_master_key={"file": "master"})
    assert "two different keys" in cleave.fail("rotate")

    use(master_key={"env": "NEXT"}, previous_master_key={"file": "master"})
    cleave.run("rotate")
    use(master_key={"env": "NEXT"})
    with cleave.session() as client:
        cleave.run("rotate", "--all")
        assert client.rows("SELECT sum(pay) FROM db.t") == [(79800,)]


def test_rotation_changes_every_cell_and_bucket_id_and_keeps_a_domain_shared(cleave):
    def stored():
        cleave.run("gc")
        columns = pq.read_table(next(cleave.folder.glob("public/db_t_*/*/*"))).to_pydict()
        return set(columns["cleave_e2"] + columns["cleave_b2"])

    cleave.load("db.u", csv(range(400)))
    before = stored()
    old_keyring = (cleave.folder / "state" / "keyring").read_text()
    assert "db.u is rotated too" in cleave.run("rotate", "db.t")
    assert not before & stored()
    assert status(cleave, "db.u")["key"] == 2
    with cleave.session(configuration={"cleave.bucket_join": "always"}) as client:
        sql = "SELECT count(*) FROM db.t JOIN db.u ON t.pay = u.pay"
        assert client.rows(sql) == [(400,)] and "cleave_b2 = " in client.explain(sql)

    (cleave.folder / "state" / "keyring").write_text(old_keyring)
    assert "it lacks key 2" in cleave.fail("serve")
    assert "keyring" in cleave.fail("recover")


def alter(column):
    def change(rows, _other):
        rows[5][column] = rows[5][column][::-1] if column == "cleave_e2" else 12345

    return change


@pytest.mark.parametrize(
    ("tamper", "message"),
    [
        (alter("id"), "a clear value or a bucket id was altered"),
        (alter("cleave_b2"), "a clear value or a bucket id was altered"),
        (alter("cleave_e2"), "1 row with a ciphertext that was altered or moved (first: row id 6)"),
        (lambda rows, other: rows.append(other[0]), "1 row moved here"),
        (lambda rows, other: rows.append(rows[7]), "1 row duplicated (first: row id 8)"),
        (lambda rows, other: [rows.pop(), rows.pop(3)], "2 rows missing (first: row id 4)"),
    ],
)
def test_verify_finds_what_the_provider_did(cleave, tamper, message):
    (file,) = cleave.folder.glob("public/*/*/*")
    cleave.load("db.t", csv([1]))
    (other,) = set(cleave.folder.glob("public/*/*/*")) - {file}
    assert cleave.run("verify") == "db.t: 401 rows are as they were written\n"
    table = pq.ParquetFile(file).read()
    rows = table.to_pylist()
    tamper(rows, pq.ParquetFile(other).read().to_pylist())
    pq.write_table(pa.Table.from_pylist(rows, table.schema), file)
    done = cleave.attempt("verify", "db.t")
    assert (
        done.returncode == 1
        and f"public segment {file.parent.name[-16:]}: {message}" in done.stdout
    )
    (found,) = json.loads(cleave.attempt("verify", "db.t", "--json").stdout)["tables"]
    assert (found["table"], found["rows"], found["damaged_segments"]) == ("db.t", 401, 1)
    assert any(message in fault for fault in found["faults"])
    # A copy would get new digests, and so hide it.
    for command in (["rotate", "db.t"], ["gc"]):
        assert "verify" in cleave.fail(*command) or "not authentic" in cleave.fail(*command)
    other.unlink()
    assert "cannot be read" in cleave.attempt("verify").stdout


def test_gc_spares_what_an_open_query_reads(cleave):
    cleave.load("db.t", csv(range(400, 30000)))
    with cleave.session() as client:
        reading = client.start("SELECT id, pay FROM db.t")
        cleave.run("rotate", "db.t")
        client.run("TRUNCATE TABLE db.t")
        assert "wait for queries" in cleave.run("gc")
        assert len(list(cleave.folder.glob("public/*/*/*"))) == 3
        assert sorted(client.read(reading).rows) == [(n, n) for n in range(30000)]
        assert "wait for queries" not in cleave.run("gc")
        assert not list(cleave.folder.glob("public/*/*/*"))


def test_gc_merges_and_drops_a_kept_source_only_when_told(tmp_path):
    cleave = Cleave(tmp_path)
    cleave.load("db.t", csv(range(10)))
    (source,) = tmp_path.glob("private/db_t_*/*/*")
    cleave.configure({"db.t": LAYOUT})
    cleave.run("apply", "--yes")
    cleave.load("db.t", csv(range(10, 20)))
    assert "merged 2 small segments" in cleave.run("gc")
    assert status(cleave)["segments"] == 1 and total(cleave) == 190
    with cleave.session() as client:
        client.run("DROP TABLE db.t")
    assert "is the kept source of db.t" in cleave.run("gc")
    assert source.exists()
    assert "Dropped the kept source" in cleave.run("gc", "--sources")
    assert not list(tmp_path.glob("p*/db_t_*"))


def test_status_shows_layout_sizes_key_and_drift(cleave):
    before = status(cleave)
    assert before["bytes"]["public"] == next(cleave.folder.glob("public/*/*/*")).stat().st_size
    assert (before["rows"], before["key"], before["key_age_days"]) == (400, 1, 0)
    assert [column["placement"] for column in before["columns"]] == [
        "public",
        "private",
        "encrypted",
    ]
    assert before["columns"][2]["index"]["drift"] == 1
    cleave.load("db.t", csv(range(400, 2000)))
    assert "range index of 4 buckets, drift 17.0; `cleave rotate`" in cleave.run("status")
    cleave.run("rotate", "db.t")
    assert "range index of 20 buckets, drift 1.0\n" in cleave.run("status")
    assert "stores no table db.x" in cleave.fail("status", "db.x")


def test_recover_brings_back_the_last_commit_of_every_name(cleave, tmp_path):
    catalog = tmp_path / "state" / "catalog.db"
    shutil.copy(catalog, tmp_path / "backup")
    with cleave.session(database="db") as client:
        for sql in (
            "CREATE DATABASE empty",
            "CREATE TABLE gone AS SELECT 1 AS a",
            "CREATE TABLE old AS SELECT 2 AS a",
            "CREATE VIEW v AS SELECT count(*) AS n FROM t",
            "DELETE FROM t WHERE pay >= 100",
            "DROP TABLE gone",
            "ALTER TABLE old RENAME TO new",
        ):
            client.run(sql)
        assert "Stop `cleave serve`" in cleave.fail("recover")

    shutil.copy(tmp_path / "backup", catalog)
    for command in (["gc"], ["import", "db.t", "input.csv"]):
        assert "commits that this catalog lacks" in cleave.fail(*command)
    catalog.write_text("not a catalog, " * 100)
    assert "`cleave recover`" in cleave.fail("serve")
    assert "db.t: 100 rows" in cleave.run("recover")
    cleave.run("gc")
    with cleave.session(database="db") as client:
        assert client.rows("SHOW TABLES") == [("new",), ("t",), ("v",)]
        assert client.rows("SHOW DATABASES") == [("db",), ("default",), ("empty",)]
        assert client.rows("SELECT n, a FROM v, new") == [(100, 2)]
        with pytest.raises(SqlError, match="Table not found"):
            client.run("SELECT * FROM gone")

    catalog.unlink()
    assert "`cleave recover` rebuilds it" in cleave.fail("status")
    (Cleave(tmp_path / "other").folder / "state" / "keyring").replace(
        tmp_path / "state" / "keyring"
    )
    assert "None of the private site's manifests opens" in cleave.fail("recover")
