"""A warehouse's nightly work, directly on a transactional Hive and through Cleave in front of it."""

import json
import os
import subprocess

import pytest

from support.cleave import Cleave
from support.client import SqlError, outcome
from support.hive import ROW_MODE, running_hive
from support.paths import TESTS
from support.search import Search

pytestmark = [pytest.mark.jvm, pytest.mark.full("etl")]
MARKER = "Secret Marker"
HIDDEN = {"default": "public", "encrypted": {"amount": "range", "name": "hash"}}


@pytest.fixture(scope="module")
def hive(tmp_path_factory):
    with running_hive(tmp_path_factory.mktemp("transactional"), "--transactions") as hive:
        yield hive


def contents(client, database):
    """Each table's columns and rows."""
    return {
        name: (
            client.rows(f"DESCRIBE {database}.{name}"),
            sorted(client.rows(f"SELECT * FROM {database}.{name}"), key=repr),
        )
        for (name,) in client.rows(f"SHOW TABLES IN {database}")
    }


def check_split(cleave, listed):
    stored = {table["table"] for table in json.loads(cleave.run("status", "--json"))["tables"]}
    assert stored == set(listed)
    assert cleave.run("plan").count("as the config says") == len(listed)
    cleave.run("verify")
    found = Search(cleave, [MARKER]).run()
    away = {kind for file, kind, _ in found if file.is_relative_to(cleave.folder / "public")}
    assert found and away <= {"cell"}, "only someone with the keys may find the marker there"
    assert MARKER not in (cleave.folder / "public.log").read_text()


def land(folder, night):
    files = {
        f"raw/day=n{night}a/rows": f"1,{MARKER},1.50\n2,Åsa,2\n",
        f"raw/day=n{night}b/rows": "3,\\N,oops\n4,Bo,4\n",
        f"raw/day=n{night} c/rows": f"5,{MARKER},5\n",
        f"late{night}/rows": "6,late,6\n",
        f"inbox/part-{night}.csv": f"{night}7,inbox,7\n",
        "inbox/other.csv": "8,not matched,8\n",
    }
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)


def test_an_etl_script_leaves_the_same_tables(hive, tmp_path):
    listed = {f"split.{name}": HIDDEN for name in ("raw", "accounts", "history", "totals")}
    listed["split.orders"] = HIDDEN | {"private": ["place"]}
    cleave = Cleave(tmp_path / "cleave", listed, hive.site())
    script = (TESTS / "etl" / "nightly.sql").read_text().removesuffix(";\n").split(";\n")
    with (
        hive.connect(configuration=ROW_MODE) as direct,
        cleave.session(configuration=ROW_MODE) as split,
    ):
        clients = {"direct": direct, "split": split}
        for database, client in clients.items():
            client.run(f"CREATE DATABASE {database}")
            client.run(f"USE {database}")
        for night in (1, 2):
            for database in clients:
                land(tmp_path / database, night)
            for text in script:
                lines = text.strip().splitlines()
                sql = "\n".join(line for line in lines if not line.startswith("--"))
                ends = [
                    outcome(client.run, sql.format(night=night, landing=tmp_path / database))
                    for database, client in clients.items()
                ]
                assert [isinstance(end, tuple) for end in ends] == ["-- fails" in lines] * 2, (sql, ends)  # fmt: skip
                if "-- compared" in lines:
                    assert sorted(ends[1].rows, key=repr) == sorted(ends[0].rows, key=repr), sql
            assert contents(split, "split") == contents(direct, "direct")
        details = [client.rows("SHOW TABLE EXTENDED LIKE 'orders'") for client in clients.values()]
        of_files = ("location", "total", "max", "min", "last")
        details = [[row for row in rows if not row[0].startswith(of_files)] for rows in details]
        assert details[0] == details[1]
    check_split(cleave, listed)


def test_a_dbt_project_leaves_the_same_tables(hive, tmp_path):
    names = ("sales", "by_city", "appended", "overwritten", "merged")
    listed = {f"dbt_split.{name}": HIDDEN for name in names}
    cleave = Cleave(tmp_path / "cleave", listed, hive.site())
    command = [TESTS / "python-env", TESTS / "etl" / "requirements.txt"]
    program = subprocess.check_output(command, text=True).strip() + "/bin/dbt"

    def dbt(port, schema, night, *arguments):
        settings = {
            "SHOP_PORT": str(port), "SHOP_SCHEMA": schema, "DO_NOT_TRACK": "1",
            "DBT_TARGET_PATH": str(tmp_path / schema), "DBT_LOG_PATH": str(tmp_path / schema),
        }  # fmt: skip
        done = subprocess.run(
            [program, *arguments, "--no-version-check", "--vars", f"night: {night}"],
            cwd=TESTS / "etl" / "dbt",
            env=os.environ | settings,
            capture_output=True,
            text=True,
        )
        assert done.returncode == 0, done.stdout

    with cleave.serve() as proxy, proxy.connect() as split, hive.connect() as direct:
        ports = {"dbt_direct": hive.port, "dbt_split": proxy.port}
        for run in [(1, "build"), (2, "build"), (1, "build", "--full-refresh"), (2, "build")]:
            for schema, port in ports.items():
                dbt(port, schema, *run)
            assert contents(split, "dbt_split") == contents(direct, "dbt_direct"), run
        documented = []
        for schema, port in ports.items():
            dbt(port, schema, 2, "docs", "generate")
            nodes = json.loads((tmp_path / schema / "catalog.json").read_text())["nodes"]
            documented.append({k: (v["metadata"]["type"], v["columns"]) for k, v in nodes.items()})
        assert documented[0] and documented[0] == documented[1]
    check_split(cleave, listed)


def test_a_plain_table_takes_a_listed_name_only_under_the_write_guard(hive, tmp_path):
    tables = {"guarded.people": HIDDEN, "guarded.report": {"default": "public"}}
    with Cleave(tmp_path, tables, hive.site()).session() as client:
        client.run("CREATE DATABASE guarded")
        client.run("USE guarded")
        client.run("CREATE TABLE people (id int, name string, amount int)")
        client.run(f"INSERT INTO people VALUES (1, '{MARKER}', 5)")
        client.run("CREATE TABLE draft AS SELECT id, name FROM people")
        with pytest.raises(SqlError, match="guarded.report.name, .* from guarded.people.name"):
            client.run("ALTER TABLE draft RENAME TO report")
        assert client.rows("SHOW TABLES") == [("draft",), ("people",)]


def test_files_that_landed_are_neither_deleted_nor_loaded_twice(hive, tmp_path):
    land(tmp_path, 1)
    columns = "(id int, name string, amount decimal(8,2)) PARTITIONED BY (day string)"
    text = f"{columns} ROW FORMAT DELIMITED FIELDS TERMINATED BY ','"
    tables = dict.fromkeys(["landed.swapped", "landed.raw"], HIDDEN)
    with Cleave(tmp_path / "cleave", tables, hive.site()).session() as client:
        client.run("CREATE DATABASE landed")
        client.run("USE landed")
        client.run(f"CREATE TABLE swapped {text}")
        client.run("ALTER TABLE swapped ADD PARTITION (day = 'none')")
        client.run("CREATE TABLE draft LIKE swapped")
        client.run(f"ALTER TABLE draft ADD PARTITION (day = 'late') LOCATION '{tmp_path}/late1'")
        client.run("DROP TABLE swapped")
        client.run("ALTER TABLE draft RENAME TO swapped")
        assert client.rows("SELECT id FROM swapped") == [(6,)]
        assert (tmp_path / "late1" / "rows").exists()

        client.run(f"CREATE EXTERNAL TABLE raw {text} LOCATION '{tmp_path}/raw'")
        client.run("MSCK REPAIR TABLE raw")
        client.run("ALTER TABLE raw PARTITION (day = 'n1a') RENAME TO PARTITION (day = 'moved')")
        client.run("MSCK REPAIR TABLE raw")
        assert client.rows("SELECT day FROM raw WHERE id = 1") == [("moved",)]


def test_a_table_that_a_materialized_view_reads_is_not_split(hive, tmp_path):
    hive.run(
        "CREATE DATABASE viewed",
        "CREATE TABLE viewed.t (id int) STORED AS ORC TBLPROPERTIES ('transactional' = 'true')",
        "CREATE MATERIALIZED VIEW default.over_t AS SELECT id FROM viewed.t",
    )
    cleave = Cleave(tmp_path, {"viewed.t": {"public": ["id"]}}, hive.site())
    assert "The materialized view default.over_t reads viewed.t" in cleave.fail("apply", "--yes")
    hive.run("DROP MATERIALIZED VIEW default.over_t")
    cleave.run("apply", "--yes")


COLUMNS = "(id int, name string COMMENT 'it\\'s a\\\\b; ${{x}}', amount decimal(8,2))"
DEFINITIONS = {
    "plain": f"CREATE TABLE {{}} {COLUMNS} COMMENT 'two\\nlines' STORED AS PARQUET",
    "external": f"CREATE EXTERNAL TABLE {{}} {COLUMNS} PARTITIONED BY (day int)"
    " ROW FORMAT DELIMITED FIELDS TERMINATED BY '\\t' LOCATION '{folder}' TBLPROPERTIES ('team' = 'é')",
    "purged": f"CREATE EXTERNAL TABLE {{}} {COLUMNS} STORED AS ORC LOCATION '{{folder}}'"
    " TBLPROPERTIES ('external.table.purge' = 'true')",
    "bucketed": f"CREATE TABLE {{}} {COLUMNS} CLUSTERED BY (id) SORTED BY (id DESC) INTO 2 BUCKETS STORED AS ORC",
    "transactional": "CREATE TABLE {} (id int CONSTRAINT given NOT NULL, name string DEFAULT 'x',"
    " amount decimal(8,2) CONSTRAINT positive CHECK (amount > 0), CONSTRAINT pk PRIMARY KEY (id) DISABLE RELY)"
    " PARTITIONED BY (day int) CLUSTERED BY (id) INTO 2 BUCKETS STORED AS ORC TBLPROPERTIES ('transactional' = 'true')",
    "wide": f"CREATE TABLE {{}} {COLUMNS} PARTITIONED BY (day int) STORED AS ORC",
}  # fmt: skip


def definition(client, table):
    """Less the times, and the last user, that Hive notes at each ALTER."""
    lines = [line for (line,) in client.rows(f"SHOW CREATE TABLE {table}")]
    return [line for line in lines if "_lastDdlTime" not in line and "last_modified_" not in line]


@pytest.mark.parametrize("kind", DEFINITIONS)
def test_a_table_is_joined_back_as_it_was_defined(hive, tmp_path, kind):
    table, folder = f"back.{kind}_t", tmp_path / "files"
    create = DEFINITIONS[kind].format(table, folder=folder)
    is_partitioned = "PARTITIONED" in create
    rows = f"SELECT i, 'n', 1.5{', i' * is_partitioned} FROM (SELECT posexplode(split(space({{}}), ' ')) AS (i, s)) x"
    limits = {f"hive.exec.max.dynamic.partitions{each}": "2000" for each in ("", ".pernode")}
    limits["hive.optimize.sort.dynamic.partition.threshold"] = "1"
    with hive.connect(configuration=limits | ROW_MODE) as direct:
        direct.run("CREATE DATABASE IF NOT EXISTS back")
        direct.run(create)
        # Derby's stack overflows if Hive adds many more partitions at once.
        last = 1099 if kind == "wide" else 2
        for part in range(last // 100 + 1):
            direct.run(f"INSERT INTO {table} {rows.format(last)} WHERE i DIV 100 = {part}")
        if is_partitioned:
            direct.run(f"ALTER TABLE {table} ADD PARTITION (day = 9999)")
            partitions = direct.rows(f"SHOW PARTITIONS {table}")
        before = definition(direct, table)
        layout = HIDDEN | {"private": ["day"]} if kind == "wide" else HIDDEN
        cleave = Cleave(tmp_path / "cleave", {table: layout}, hive.site())
        cleave.run("apply", "--yes")
        with cleave.session() as client:
            client.run(f"UPDATE {table} SET amount = 2 WHERE id = 1")
            expected = sorted(client.rows(f"SELECT * FROM {table}"))
            assert not is_partitioned or client.rows(f"SHOW PARTITIONS {table}") == partitions
        cleave.configure({})
        done = cleave.attempt("apply", "--yes")
        assert done.returncode == 0, done.stderr
        assert ("They are moved to the table" in done.stdout + done.stderr) == (
            "LOCATION" in create
        )
        cleave.run("gc", "--sources", table)
        assert definition(direct, table) == before
        assert sorted(direct.rows(f"SELECT * FROM {table}")) == expected
        assert not is_partitioned or direct.rows(f"SHOW PARTITIONS {table}") == partitions
        if kind == "transactional":
            direct.run(f"UPDATE {table} SET amount = 3")
