"""Writes and moves beside real Hives, which also judge them on plain twins."""

import threading

import pytest
from TCLIService import ttypes

from support import suites
from support.cleave import Cleave
from support.client import SqlError, State, outcome
from support.hive import ROW_MODE
from support.tap import Tap, is_step

pytestmark = pytest.mark.jvm
LAYOUT = {"public": ["id"], "encrypted": {"pay": "range"}}
ROWS = [(1, "ash", 10), (2, "elm", 20)]


def create(client, table):
    client.run(f"CREATE DATABASE {table.split('.')[0]}")
    client.run(f"CREATE TABLE {table} (id int COMMENT 'key', name string, pay int)")
    client.run(f"INSERT INTO {table} VALUES (1, 'ash', 10), (2, 'elm', 20)")


def test_inserts_do_what_they_do_to_a_plain_table(private_hive, tmp_path):
    files = tmp_path / "files"
    files.mkdir()
    (files / "rows").write_text("7;1.239;abcdef;2020-01-02;x:y\n8;;\\N;oops\n")
    layout = {"public": ["id", "yr"], "encrypted": {"pay": "range", "ward": "hash"}}
    cleave = Cleave(tmp_path / "cleave", {"twins.split": layout}, private_hive.site())
    with cleave.session(configuration=ROW_MODE) as client:
        client.run("CREATE DATABASE twins")
        client.run("USE twins")
        for sql in (
            "CREATE TABLE {} (id int, pay decimal(5,2), code char(3), day date, tags array<string>)"
            " PARTITIONED BY (yr int, ward string) ROW FORMAT DELIMITED FIELDS TERMINATED BY '\\;'"
            " COLLECTION ITEMS TERMINATED BY ':'",
            "INSERT INTO {} VALUES (1, 1.005, 'abcd', '2020-02-30', array('a'), 1, 'x'),"
            " (2, 12345, 'a', '2020-02-03', array('b'), 1, ''), (3, NULL, NULL, NULL, array('c'), NULL, NULL)",
            "INSERT INTO {} PARTITION (yr = '2', ward) (ward, id, pay) SELECT 'y', '4.7', 'x'",
            "INSERT OVERWRITE TABLE {0} PARTITION (yr = 1, ward) SELECT 5, pay, printf('%h', 7), day, tags, ward"
            " FROM {0} WHERE ward = 'x'",
            "INSERT INTO {} VALUES (1)",
            "INSERT OVERWRITE TABLE {} PARTITION (yr = 1, ward) IF NOT EXISTS SELECT 1, 1, 1, NULL, array('a'), 'x'",
            "INSERT INTO {} PARTITION (yr = 1, ward = 'z') SELECT 1, 1, 1, 1, array('a')",
            f"LOAD DATA LOCAL INPATH '{files}' INTO TABLE {{}} PARTITION (yr = 3, ward = 'x')",
            f"LOAD DATA INPATH '{files}/rows' OVERWRITE INTO TABLE {{}} PARTITION (yr = 2, ward = 'y')",
            "ALTER TABLE {} DROP PARTITION (ward = 'x', yr < 3)",
            "ALTER TABLE {} ADD COLUMNS (extra int) CASCADE",
        ):
            if "5, pay" in sql:  # It finishes on Hive, so nothing is known of its columns.
                with pytest.raises(SqlError, match="could fill it"):
                    client.run(sql.format("split"))
                sql = sql.replace("FROM {0}", "FROM plain")
            got, expected = (
                outcome(client.change, sql.format(name)) for name in ("split", "plain")
            )
            if isinstance(expected, tuple):
                assert isinstance(got, tuple), sql
            else:
                assert got == (expected if sql.startswith("INSERT") else 0), sql
            split, plain = (client.rows(f"SELECT * FROM {table}") for table in ("split", "plain"))
            assert sorted(split, key=repr) == sorted(plain, key=repr), sql
        assert len(split) == 6 and "decrypt" in client.explain("SELECT pay FROM split")
        assert client.rows("DESCRIBE split") == client.rows("DESCRIBE plain")
        finished = "SELECT printf('%h', extra) FROM {} LIMIT 1"
        assert client.rows(finished.format("split")) == client.rows(finished.format("plain"))


def test_a_new_table_keeps_its_format_and_what_was_there(private_hive, tmp_path):
    files = tmp_path / "files"
    files.mkdir()
    (files / "rows").write_text("id,name,pay\n1,-,10\n")
    tables = {"formed.t": LAYOUT, "formed.typo": {"public": ["nothing"]}}
    with Cleave(tmp_path / "cleave", tables, private_hive.site()).session() as client:
        client.run("CREATE DATABASE formed")
        client.run(
            "CREATE TABLE formed.t (id int, name string, pay int) PARTITIONED BY (yr int)"
            " ROW FORMAT DELIMITED FIELDS TERMINATED BY ','"
            " TBLPROPERTIES ('skip.header.line.count' = '1', 'serialization.null.format' = '-')"
        )
        for place in (f"LOCAL INPATH '{files}'", f"INPATH '{files}/rows'"):
            client.run(f"LOAD DATA {place} OVERWRITE INTO TABLE formed.t PARTITION (yr = 1)")
            assert client.rows("SELECT * FROM formed.t") == [(1, None, 10, 1)]
        client.run("CREATE TABLE formed.twin LIKE formed.t")
        assert client.rows("DESCRIBE formed.twin") == client.rows("DESCRIBE formed.t")
        with pytest.raises(SqlError, match="no column `nothing`"):
            client.run("CREATE TABLE formed.typo (a string)")
        with pytest.raises(SqlError, match="made, but not yet split"):
            client.run(
                f"CREATE EXTERNAL TABLE formed.typo (a string) LOCATION '{files}' TBLPROPERTIES ('external.table.purge' = 'true')"
            )
    assert (files / "rows").exists()


def test_a_write_that_is_cancelled_while_it_commits_is_reported_as_finished(private_hive, tmp_path):
    committing, cancelled = threading.Event(), threading.Event()

    def hold(data):
        if b"cleave_manifests` PARTITION" in data:
            committing.set()
            cancelled.wait(60)

    with Tap(private_hive.port) as tap:
        cleave = Cleave(tmp_path, {"late.t": LAYOUT}, private_hive.site(tap.port))
        cleave.load("late.t", "id,name,pay\n1,ash,10\n")
        tap.on_data = hold
        with cleave.session() as client:
            write = client.start("INSERT INTO late.t VALUES (2, 'elm', 20)", runAsync=True)
            assert committing.wait(60)
            client.rpc.CancelOperation(ttypes.TCancelOperationReq(write))
            cancelled.set()
            assert client.await_end(write).operationState == State.FINISHED_STATE
            assert client.rows("SELECT * FROM late.t ORDER BY id") == ROWS


def test_a_table_is_made_renamed_joined_back_and_dropped(private_hive, tmp_path):
    tables = {"round.t": LAYOUT, "round.copy": {"default": "public", "private": ["tags", "at"]}}
    cleave = Cleave(tmp_path, tables, private_hive.site())
    with cleave.session() as client:
        create(client, "round.t")
        with pytest.raises(SqlError, match="fill_from_sensitive"):
            client.run(
                "CREATE TABLE round.copy AS SELECT pay, name AS tags, 1 AS `at` FROM round.t"
            )
        client.run(
            "CREATE TABLE round.copy AS SELECT id, map(name, array(pay, NULL)) AS tags,"
            " TIMESTAMP '1500-01-02 03:04:05.123456789' AS `at` FROM round.t"
        )
        copied = client.rows("SELECT * FROM round.copy ORDER BY id")
        assert len(copied) == 2 and len(list(tmp_path.glob("public/*/*/*"))) == 2
        for sql in ("SELECT * FROM round.copy", "INSERT INTO round.t VALUES (1, '', 1)"):
            with pytest.raises(SqlError):
                private_hive.run(sql)

    cleave.configure({})
    with cleave.session() as client:
        client.run("ALTER TABLE round.t RENAME TO round.u")
        assert (
            client.rows(
                "SELECT id, reflect('java.lang.String', 'valueOf', name), pay FROM round.u ORDER BY id"
            )
            == ROWS
        )
        assert client.rows("SHOW TABLES IN round") == [("copy",), ("u",)]
        cleave.configure({"round.u": LAYOUT})
        assert "round.copy: join 2 rows back" in cleave.run("apply", "--yes")
        with private_hive.connect(configuration=ROW_MODE) as direct:
            assert direct.rows("SELECT * FROM round.copy ORDER BY id") == copied
        client.run("DROP DATABASE round CASCADE")
    cleave.run("gc", "--sources")
    assert not list(tmp_path.glob("public/*"))
    assert private_hive.run("SHOW TABLES IN cleave_private LIKE 'round%'").rows == []


@pytest.mark.parametrize("step", suites.one_by_default("failures", "DROP VIEW", "RENAME TO"))
def test_an_interrupted_join_is_finished_by_the_next_apply(private_hive, tmp_path, step):
    table = f"joined_at_{step.split()[0].lower()}.t"
    with Tap(private_hive.port) as tap:
        cleave = Cleave(tmp_path, {table: LAYOUT}, private_hive.site(tap.port))
        cleave.load(table, "id,name,pay\n1,ash,10\n2,elm,20\n")
        cleave.configure({})
        tap.on_data = lambda data: not is_step(data, step)
        cleave.fail("apply", "--yes")
        tap.on_data = lambda data: None
        cleave.run("gc")
        assert "finish a join that was interrupted" in cleave.run("apply", "--yes")
    assert sorted(private_hive.run(f"SELECT * FROM {table}").rows) == ROWS


@pytest.mark.parametrize("side", suites.one_by_default("failures", "private", "public"))
def test_a_site_that_is_cut_at_any_statement_leaves_no_partial_write(
    private_hive, public_hive, hive_sites, tmp_path, side
):
    table, hive = f"cut_{side}.t", private_hive if side == "private" else public_hive
    with Tap(hive.port) as tap:
        cleave = Cleave(tmp_path, {table: LAYOUT}, **hive_sites | {side: hive.site(tap.port)})
        cleave.load(table, "id,name,pay\n1,ash,10\n")
        with cleave.session() as client:
            last = ["CREATE EXTERNAL", "cleave_manifests` PARTITION"] * (side == "private")
            for step in ["LOAD DATA", "SELECT ", *last]:
                tap.on_data = lambda data, step=step: step.encode() not in data
                with pytest.raises(SqlError, match=f"the {side} site"):
                    client.run(f"INSERT INTO {table} VALUES (2, 'elm', 20)")
                tap.on_data = lambda data: None
                assert client.rows(f"SELECT * FROM {table}") == ROWS[:1]
            client.run(f"INSERT INTO {table} VALUES (2, 'elm', 20)")
            cleave.run("gc")
            assert client.rows(f"SELECT * FROM {table} ORDER BY id") == ROWS
    assert len(list(hive.folder.glob(f"external/cleave_{side}.db/cut_{side}_t_*/*"))) == 1


def test_without_staging_rows_go_by_insert(hive_sites, tmp_path):
    sites = {side: {"url": site["url"]} for side, site in hive_sites.items()}
    cleave = Cleave(
        tmp_path, {"slow.t": {"public": ["a", "b"], "encrypted": {"c": "hash"}}}, **sites
    )
    (tmp_path / "rows.csv").write_text(
        'a,b,c,d,e\n1500-01-02,"it\'s ${x}; é",1.50,-0.0,2020-01-02 03:04:05.123456789\n,,,NaN,\n'
    )
    done = cleave.attempt("import", "slow.t", "rows.csv", "--type=d=double")
    assert (
        done.returncode == 0 and "by INSERT, which is slow. Set sites.public.staging" in done.stderr
    )
    assert cleave.rows("SELECT a, b, c, CAST(d AS string), e FROM slow.t ORDER BY a") == [
        ("1500-01-02", "it's ${x}; é", "1.50", "-0.0", "2020-01-02 03:04:05.123456789"),
        (None, None, None, "NaN", None),
    ]
    cleave.run("verify")


def test_hive_is_handed_only_what_a_statement_needs(private_hive, tmp_path):
    cleave = Cleave(tmp_path, {"handed.t": LAYOUT}, private_hive.site(), admin=0)
    cleave.load("handed.t", "id,name,pay\n" + "".join(f"{i % 2},n{i},{i}\n" for i in range(50)))
    with (
        cleave.serve() as proxy,
        proxy.connect(database="handed", configuration=ROW_MODE) as client,
    ):
        client.run("CREATE VIEW v AS SELECT * FROM t WHERE pay > 0")
        made = "CREATE TABLE small AS SELECT id, count(*), max(pay) AS top FROM v GROUP BY id"
        assert "stage the query's result\n" in client.explain(made)
        client.run(made)
        added = "WITH w AS (SELECT * FROM t) INSERT INTO small SELECT 7, NULL, pay FROM w WHERE name = 'n3'"
        assert client.change(added) == 1
        result = client.run("SELECT * FROM small ORDER BY id")
        private_hive.run(
            "CREATE TABLE handed.judge AS SELECT id, count(*), max(top) AS top FROM handed.small GROUP BY id"
        )
        assert result.names == client.run("SELECT * FROM judge small").names
        assert result.rows == [(0, 24, 48), (1, 25, 49), (7, None, 3)]

        finished = "SELECT reflect('java.lang.Math', 'abs', id) FROM v WHERE id = 1 AND pay < 4"
        before = proxy.metric("cleave_site_rows_total", site="private")
        assert client.rows(finished) == [("1",), ("1",)]
        fetched = proxy.metric("cleave_site_rows_total", site="private") - before
        assert fetched <= 2, "the private column, which the query does not need, was fetched"
        explained = client.explain(finished).split("STAGE")[0]
        assert "`name`" not in explained and "use a Hive" not in explained
    (tmp_path / "night.sql").write_text(f"USE handed;\n{added};\n{finished};\nDROP VIEW v;")
    found = [
        line
        for line in cleave.run("plan", "--workload", "night.sql").splitlines()
        if "night" in line
    ]
    assert len(found) == 1 and "line 3: slow: " in found[0]
