"""Splitting a table that is in a real Hive, without losing it or opening it to anyone."""

import getpass
import re
import subprocess

import pytest

from support import suites
from support.cleave import Cleave
from support.client import SqlError
from support.hive import running_hive
from support.paths import CLEAVE
from support.tap import Tap, is_step

pytestmark = pytest.mark.jvm
LAYOUT = {"public": ["id"], "encrypted": {"pay": "range"}}
ROWS = [(1, "ash", 10), (2, "elm", 20)]


def create(hive, table, *more, **login):
    hive.run(
        f"CREATE DATABASE IF NOT EXISTS {table.split('.')[0]}",
        f"CREATE TABLE {table} (id int COMMENT 'it\\'s a key', name string, pay int)",
        f"INSERT INTO {table} VALUES (1, 'ash', 10), (2, 'elm', 20)",
        *more,
        **login,
    )


def kept_source(output):
    return re.search(r"kept as (\S+)", output)[1]


def test_the_source_is_kept_and_its_name_fails_loudly(private_hive, hive_sites, tmp_path):
    create(private_hive, "moved.t", "CREATE VIEW moved.names AS SELECT name FROM moved.t")
    described = private_hive.run("DESCRIBE moved.t").rows
    cleave = Cleave(tmp_path, {"moved.t": LAYOUT}, **hive_sites)
    (tmp_path / "more.csv").write_text("id,name,pay\n3,fir,30\n")
    assert "Run `cleave apply` first" in cleave.fail("import", "moved.t", "more.csv")

    kept = kept_source(cleave.run("apply", "--yes"))
    assert sorted(private_hive.run(f"SELECT * FROM {kept}").rows) == ROWS
    assert private_hive.run("DESCRIBE moved.t").rows == described
    for sql in ("SELECT * FROM moved.t WHERE id = 1", "SELECT * FROM moved.names"):
        with pytest.raises(SqlError, match="t_is_split_connect_through_cleave"):
            private_hive.run(sql)
    with pytest.raises(SqlError):
        private_hive.run("INSERT INTO moved.t VALUES (3, 'x', 1)")
    assert not list(private_hive.folder.glob("staging/*"))

    cleave.run("import", "moved.t", "more.csv")
    assert cleave.rows("SELECT * FROM moved.t ORDER BY id") == [*ROWS, (3, "fir", 30)]


def test_only_clear_partition_keys_cut_segments(private_hive, public_hive, hive_sites, tmp_path):
    private_hive.run(
        "CREATE DATABASE parts",
        "CREATE TABLE parts.t (id int) PARTITIONED BY (yr int, ward string)",
        "INSERT INTO parts.t VALUES (1, 2023, 'a'), (2, 2023, 'b'), (3, 2024, 'a'), (4, NULL, 'c')",
    )
    cleave = Cleave(tmp_path, {"parts.t": {"public": ["yr"], "encrypted": ["ward"]}}, **hive_sites)
    cleave.run("apply", "--yes")
    assert len(list(public_hive.folder.glob("external/cleave_public.db/parts_t_*/*"))) == 3
    with cleave.session() as client:
        sql = "SELECT id, ward FROM parts.t WHERE yr = 2023 OR yr IS NULL ORDER BY id"
        assert client.rows(sql) == [(1, "a"), (2, "b"), (4, "c")]
        assert re.search(r"public: .*cleave_segment IN \('\w+', '\w+'\)", client.explain(sql))


def test_what_cannot_be_split_is_left_alone(private_hive, hive_sites, tmp_path):
    create(
        private_hive,
        "odd.t",
        "CREATE VIEW odd.v AS SELECT 1",
        "CREATE TABLE odd.a (x array<binary>)",
    )
    cleave = Cleave(tmp_path, **hive_sites)
    for table, message in [("odd.v", "is a view"), ("odd.a", "column `x` has the type array")]:
        cleave.configure({"odd.t": LAYOUT, table: {"default": "public"}})
        assert message in cleave.fail("apply", "--yes")
    assert sorted(private_hive.run("SELECT * FROM odd.t").rows) == ROWS


def test_a_write_during_the_split_is_not_lost(private_hive, tmp_path):
    create(private_hive, "raced.t")
    with Tap(private_hive.port) as tap:

        def write_just_before_the_switch(data):
            if is_step(data, "RENAME TO `cleave_private`"):
                private_hive.run(
                    "INSERT OVERWRITE TABLE raced.t VALUES (1, 'ash', 20), (2, 'elm', 10)"
                )

        tap.on_data = write_just_before_the_switch
        cleave = Cleave(tmp_path, {"raced.t": LAYOUT}, private_hive.site(tap.port))
        assert "was written to while it was being split" in cleave.fail("apply", "--yes")
        assert not list((tmp_path / "public").iterdir())
        tap.on_data = lambda data: None
        cleave.run("apply", "--yes")
        assert cleave.rows("SELECT pay FROM raced.t ORDER BY id") == [(20,), (10,)]


def test_a_partition_that_is_renamed_during_the_split_is_noticed(private_hive, tmp_path):
    private_hive.run(
        "CREATE TABLE wards (id int, pay int) PARTITIONED BY (ward string)",
        "INSERT INTO wards PARTITION (ward = 'old') VALUES (1, 10)",
    )
    with Tap(private_hive.port) as tap:

        def rename_just_before_the_switch(data):
            if is_step(data, "`wards` RENAME TO"):
                private_hive.run(
                    "ALTER TABLE wards PARTITION (ward = 'old') RENAME TO PARTITION (ward = 'new')"
                )

        tap.on_data = rename_just_before_the_switch
        cleave = Cleave(tmp_path, {"default.wards": LAYOUT}, private_hive.site(tap.port))
        assert "was written to while it was being split" in cleave.fail("apply", "--yes")
    assert private_hive.run("SELECT * FROM wards").rows == [(1, 10, "new")]
    private_hive.run("DROP TABLE wards")


@pytest.mark.parametrize(
    "step",
    suites.one_by_default(
        "failures", "LOAD DATA", "RENAME TO", "CREATE VIEW", "DROP TABLE", "cleave_manifests"
    ),
)
def test_a_killed_apply_is_finished_by_the_next(private_hive, tmp_path, step):
    table = f"killed.at_{step.split()[0].lower()}"
    create(private_hive, table)
    with Tap(private_hive.port) as tap:
        cleave = Cleave(tmp_path, {table: LAYOUT}, private_hive.site(tap.port))
        with subprocess.Popen([CLEAVE, "apply", "--yes", "--config", cleave.config]) as applying:
            tap.on_data = lambda data: not is_step(data, step) or bool(applying.kill())
        assert applying.returncode == -9
        tap.on_data = lambda data: None
        kept = kept_source(cleave.run("apply", "--yes"))
        assert cleave.rows(f"SELECT * FROM {table} ORDER BY id") == ROWS
    assert sorted(private_hive.run(f"SELECT * FROM {kept}").rows) == ROWS
    with pytest.raises(SqlError, match="is_split_connect_through_cleave"):
        private_hive.run(f"SELECT * FROM {table}")


def test_a_table_made_under_the_old_name_meanwhile_is_not_hidden(private_hive, tmp_path):
    create(private_hive, "retaken.t")
    with Tap(private_hive.port) as tap:
        tap.on_data = lambda data: b"CREATE VIEW" not in data
        cleave = Cleave(tmp_path, {"retaken.t": LAYOUT}, private_hive.site(tap.port))
        assert "Cannot reach the private site" in cleave.fail("apply", "--yes")
        tap.on_data = lambda data: None
        private_hive.run("CREATE TABLE retaken.t (other int)")
        assert "another retaken.t in the private Hive" in cleave.fail("apply", "--yes")
        private_hive.run("DROP TABLE retaken.t")
        cleave.run("apply", "--yes")
        assert cleave.rows("SELECT * FROM retaken.t ORDER BY id") == ROWS


def test_grants_move_to_the_view_and_guard_the_split_table(tmp_path):
    with running_hive(tmp_path / "hive", "--grants") as hive:
        create(hive, "hr.t", "GRANT SELECT ON TABLE hr.t TO USER reader", user="owner")
        hive.run(
            "SET ROLE ADMIN",
            "CREATE ROLE audit",
            "GRANT audit TO USER auditor",
            "GRANT SELECT ON TABLE hr.t TO ROLE audit",
        )
        hive.run(
            "CREATE VIEW hr.ids AS SELECT id FROM hr.t",
            "GRANT SELECT ON TABLE hr.ids TO USER visitor",
            user="owner",
        )
        cleave = Cleave(tmp_path / "cleave", {"hr.t": LAYOUT}, hive.site())
        output = cleave.run("apply", "--yes")
        assert "warning" not in output
        hidden = [
            name for (name,) in hive.run("SET ROLE ADMIN", "SHOW TABLES IN cleave_private").rows
        ]
        assert len(hidden) == 3  # The fragment, the kept source and the manifests.

        with cleave.serve() as proxy:
            for user in ("owner", "reader", "auditor"):
                with proxy.connect(user=user) as client, hive.connect(user=user) as direct:
                    assert client.rows("SELECT * FROM hr.t ORDER BY id") == ROWS
                    for name in hidden:
                        with pytest.raises(SqlError, match="Permission denied"):
                            direct.run(f"SELECT * FROM cleave_private.{name}")
            with proxy.connect(user="visitor") as client:
                assert client.rows("SELECT max(id) FROM hr.ids") == [(2,)]
                marker = "hr__t_is_split_connect_through_cleave"
                hive.run(
                    f"CREATE TABLE {marker} (id int, name string, pay int)",
                    f"CREATE VIEW decoy AS SELECT * FROM {marker}",
                    f"DROP TABLE {marker}",
                    user="visitor",
                )
                for sql in (
                    "SELECT pay FROM hr.ids i JOIN hr.t ON t.id = i.id",
                    "SELECT printf('%h', id) FROM hr.ids",
                    "SELECT * FROM decoy",
                    "SELECT 1 /* /* */ , pay FROM hr.ids, hr.t -- */ FROM hr.ids",
                    f"SELECT * /* /* */ ' */ FROM {marker} -- '",
                ):
                    with pytest.raises(SqlError, match="Permission denied|ParseException"):
                        client.run(sql)
            with proxy.connect(user="reader") as client:
                assert client.rows("SELECT printf('%h', pay) FROM hr.t WHERE id = 1") == [("a",)]
            hive.run(
                "SET ROLE ADMIN",
                "REVOKE SELECT ON TABLE hr.t FROM ROLE audit",
                user=getpass.getuser(),
            )
            for user in ("stranger", "auditor"):
                with proxy.connect(user=user) as client:
                    for sql in (
                        "SELECT pay FROM hr.t",
                        "SELECT count(*) FROM hr.t",
                        "EXPLAIN SELECT id FROM hr.t",
                        "SELECT id FROM hr.ids",
                        "SELECT printf('%h', pay) FROM hr.t",
                        "EXPLAIN SELECT printf('%h', pay) FROM hr.t",
                    ):
                        with pytest.raises(SqlError, match="Permission denied"):
                            client.start(sql, runAsync=True)
            check_rights_to_write(hive, proxy)
        cleave.configure({})
        hive.run("SET ROLE ADMIN", "CREATE DATABASE vault")
        with (
            cleave.session(user="owner") as owner,
            pytest.raises(SqlError, match="Permission denied.*vault"),
        ):
            owner.run("ALTER TABLE hr.t RENAME TO vault.t")
        cleave.run("apply", "--yes")
        assert hive.run("SELECT id FROM hr.t", user="reader").rows == [(2,)]
        hive.run("DROP TABLE hr.t", user="owner")


def check_rights_to_write(hive, proxy):
    needs = {
        "INSERT INTO hr.t VALUES (3, 'fir', 30)": "INSERT",
        "DELETE FROM hr.t WHERE id <> 2": "DELETE",
        "UPDATE hr.t SET pay = 1": "UPDATE",
        "INSERT OVERWRITE TABLE hr.t SELECT * FROM hr.t": "DELETE, INSERT",
        "LOAD DATA LOCAL INPATH '/nothing' INTO TABLE hr.t": "DELETE, INSERT",
        "MERGE INTO hr.t USING hr.t s ON t.id = s.id WHEN MATCHED THEN DELETE": "DELETE",
        "ALTER TABLE hr.t DROP PARTITION (id = 1)": "DELETE",
        "ALTER TABLE hr.t ADD COLUMNS (more int)": "OBJECT OWNERSHIP",
        "ALTER TABLE hr.t RENAME TO hr.u": "OBJECT OWNERSHIP",
        "TRUNCATE TABLE hr.t": "OBJECT OWNERSHIP",
        "DROP TABLE hr.t": "OBJECT OWNERSHIP",
        "DROP DATABASE hr CASCADE": "OBJECT OWNERSHIP",
    }
    insert, delete, update = list(needs)[:3]
    with proxy.connect(user="reader") as reader, proxy.connect(user="owner") as owner:
        for sql, privileges in needs.items():
            with pytest.raises(SqlError, match=rf"Permission denied.*\[{privileges}\]"):
                reader.run(sql)
        assert reader.rows("SELECT * FROM hr.t ORDER BY id") == ROWS
        owner.run("ALTER TABLE hr.t ADD COLUMNS (more int)")
        hive.run("SET ROLE ADMIN", "GRANT INSERT ON TABLE hr.t TO ROLE public")
        reader.run(insert.replace("30", "30, 0"))
        with pytest.raises(SqlError, match="Permission denied"):
            reader.run(update)
        owner.run(delete)
        assert reader.rows("SELECT id, more FROM hr.t") == [(2, None)]
