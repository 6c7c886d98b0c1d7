"""Spark Thrift Server as either site. Hive is still the judge."""

import os

import pytest

import test_sums as sums
from support import sql_files, suites, tpch
from support.cleave import Cleave
from support.client import SqlError
from support.hive import beeline, running_spark
from support.paths import LOCAL_SPARK

pytestmark = [pytest.mark.jvm, pytest.mark.xdist_group("spark")]


@pytest.fixture(scope="module")
def spark(tmp_path_factory):
    with running_spark(tmp_path_factory.mktemp("spark")) as running:
        yield running


@pytest.fixture(scope="module")
def hives_answers(private_hive, tmp_path_factory):
    data = tpch.generate(tmp_path_factory.mktemp("data"), 0.01)
    tpch.create_in_hive(private_hive, "beside_spark", data)
    with private_hive.connect(database="beside_spark") as client:
        return data, {number: client.run(sql) for number, sql in tpch.queries().items()}


@pytest.mark.full("spark")
@pytest.mark.parametrize("layout", tpch.LAYOUTS)
def test_tpch_with_spark_as_the_public_site(hives_answers, private_hive, spark, tmp_path, layout):
    data, expected = hives_answers
    database = f"spark_{layout}"
    cleave = Cleave(tmp_path, tpch.layout(layout, database), private_hive.site(), spark.site())
    for table in tpch.TABLES:
        cleave.run("import", f"{database}.{table}", data / f"{table}.parquet")
    with cleave.session(database=database) as client:
        for number, sql in tpch.queries().items():
            assert client.run(sql) == expected[number], number


@pytest.fixture(scope="module", params=["public", *suites.in_suite("spark", "mixed1")])
def on_spark(request, spark, tmp_path_factory):
    folder = tmp_path_factory.mktemp("on-spark")
    with sql_files.install(request.param, folder, public=spark.site()).serve() as proxy:
        yield proxy, f"in_{request.param}"


def test_a_sample_on_a_public_spark(on_spark):
    sql_files.check_cases(*on_spark, sql_files.sample(40, "spark"), {})


@pytest.mark.full("spark")
@pytest.mark.parametrize("file", sql_files.FILES, ids=lambda file: file.stem)
def test_a_public_spark_gives_hives_answers(on_spark, file):
    sql_files.check(*on_spark, file, {})


@pytest.mark.full("spark")
def test_a_public_spark_adds_up_ciphertext(spark, tmp_path):
    with sql_files.install("summed", tmp_path, public=spark.site()).serve() as proxy:
        sums.check_cases_by_sums(proxy, "in_summed")
    sums.check_blocks_of_rows(tmp_path / "blocks", spark.site())


def test_results_through_a_public_sparks_staging(on_spark):
    sql_files.check(*on_spark, sql_files.FOLDER / "types.test", {"cleave.export": "always"})


@pytest.fixture(scope="module")
def private_spark(spark, tmp_path_factory):
    spark.run(
        "CREATE DATABASE hr",
        "CREATE TABLE hr.staff (name string COMMENT 'in full', pay decimal(8,2), born date, city string) USING parquet PARTITIONED BY (city)",
        "INSERT INTO hr.staff VALUES ('ash', 10.5, DATE '1990-01-02', 'Oslo'), ('elm', 20, NULL, 'Lima')",
        "CREATE TABLE hr.offices (city string, code char(4), opened timestamp, rooms array<int>) USING parquet",
        "INSERT INTO hr.offices VALUES ('Oslo', 'o', TIMESTAMP '2020-01-02 03:04:05.5', array(1))",
    )
    before = browse(spark)
    layout = {"hr.staff": {"public": ["city"], "encrypted": {"pay": "range"}}}
    cleave = Cleave(tmp_path_factory.mktemp("private-spark"), layout, spark.site())
    cleave.run("apply", "--yes")
    with cleave.serve() as proxy:
        yield cleave, proxy, before


def browse(server):
    statements = ["SHOW TABLES", "SHOW VIEWS", "DESCRIBE staff", "DESCRIBE FORMATTED staff"]
    statements += ["SHOW CREATE TABLE staff", "SHOW PARTITIONS staff", "SELECT * FROM offices"]
    with server.connect(database="hr") as client:
        seen = [client.run(sql) for sql in statements]
        seen.append(
            sorted(client.metadata("GetTables", schemaName="hr", tableTypes=["TABLE"]).rows)
        )
        return [*seen, client.metadata("GetColumns", schemaName="hr", tableName="staff")]


def test_a_private_spark_shows_the_table_as_it_was(private_spark, spark):
    _, proxy, before = private_spark
    assert browse(proxy) == before
    with pytest.raises(SqlError, match="is_split"):
        spark.run("SELECT * FROM hr.staff")


def test_split_and_plain_tables_meet_on_a_private_spark(private_spark):
    cleave, proxy, _ = private_spark
    cleave.load("hr.rents", "city,rent\nOslo,7\n")
    sql = (
        "SELECT name, pay, born, code, opened, rent FROM staff s JOIN offices o ON s.city = o.city"
        " JOIN rents r ON r.city = o.city WHERE pay < ${most} AND code = 'o'"
    )
    done = beeline(proxy.port, ["USE hr", "SET hivevar:most=15", sql], script=LOCAL_SPARK)
    assert done.stdout.endswith("\nash,10.50,1990-01-02,o   ,2020-01-02 03:04:05.5,7\n")


def test_a_query_over_the_size_limit_finishes_on_spark(private_spark):
    cleave, proxy, _ = private_spark
    sql = "SELECT s.name, pay, born, code FROM `hr`.staff s LEFT JOIN hr.offices o ON s.city = o.city ORDER BY pay"
    limited = Cleave(cleave.folder, **cleave.sites, limits={"fetched": "0.01 kB"})
    with proxy.connect() as native, limited.session() as client:
        assert "over limits.fetched" in client.explain(sql)
        assert client.rows(sql) == native.rows(sql)
        assert native.rows("SELECT DISTINCT luhn_check(name) FROM hr.staff") == [(False,)]
        assert client.rows("SHOW VIEWS") == []


@pytest.mark.parametrize(
    ("sql", "message"),
    [
        ("WITH staff AS (SELECT 1) SELECT luhn_check(name) FROM hr.staff", "two meanings"),
        ("CREATE TABLE copy AS SELECT * FROM staff", "Spark"),
        ("SELECT name, rooms FROM staff, offices", "arrays, maps and structs"),
        ("DROP VIEW staff", "cannot change it in this way"),
    ],
)
def test_what_cannot_finish_on_spark_is_refused(private_spark, sql, message):
    with private_spark[1].connect(database="hr") as client, pytest.raises(SqlError, match=message):
        client.run(sql)


def test_a_table_of_a_private_spark_is_written_and_dropped(private_spark):
    with private_spark[1].connect(database="hr") as client:
        client.run("INSERT INTO staff VALUES ('fir', 30, NULL, 'Oslo')")
        assert client.change("UPDATE staff SET pay = pay + 1 WHERE city = 'Oslo'") == 2
        assert client.change("DELETE FROM staff WHERE name = 'ash'") == 1
        assert client.rows("SELECT name, int(pay) FROM staff ORDER BY 1") == [
            ("elm", 20),
            ("fir", 31),
        ]
        client.run("DROP TABLE staff")
        assert "staff" not in str(client.rows("SHOW TABLES"))


@pytest.mark.full("secrecy")
def test_a_private_spark_with_an_authorizer_refuses_split_tables(tmp_path, monkeypatch):
    """Spark only warns of an extension that it cannot load."""
    options = os.environ["JDK_JAVA_OPTIONS"] + " -Dspark.sql.extensions=org.example.Authorizer"
    monkeypatch.setenv("JDK_JAVA_OPTIONS", options)
    with running_spark(tmp_path / "spark") as guarded:
        layout = {"public": ["city"]}
        cleave = Cleave(tmp_path / "cleave", {"default.t": layout}, guarded.site())
        cleave.load("default.t", "name,city\nash,Oslo\n")
        with pytest.raises(SqlError, match="finish_on_hive"):
            cleave.rows("SELECT * FROM t")
        cleave.configure({"default.t": layout | {"finish_on_hive": False}})
        assert cleave.rows("SELECT * FROM t") == [("ash", "Oslo")]
