"""Hive 3.1 and 2.3, as both sites and as the judge."""

import re
import shutil
from collections import Counter

import pytest

import test_sums as sums
from support import awkward, layouts
from support.awkward import Answer, Pool
from support.cleave import Cleave
from support.client import SqlError
from support.hive import ROW_MODE, is_isolated, running_hive
from test_awkward_values import KNOWN_TO_DIFFER, recorded

pytestmark = [pytest.mark.jvm, pytest.mark.full("older")]
VALUES = {
    "boolean": "true",
    "tinyint": "-128",
    "smallint": "7",
    "bigint": "9007199254740993",
    "float": "0.1",
    "double": "1e-300",
    "decimal(5,2)": "-999.99",
    "decimal(18,4)": "12345678901234.5678",
    "decimal(38,18)": "3.141592653589793238",
    "string": r"'é\t\n\\N\001'",
    "varchar(5)": "'a b '",
    "char(5)": "'ab'",
    "binary": "unhex('00ff0a')",
    "date": "'1500-03-01'",
    "timestamp": "'2024-03-10 02:30:00.123456789'",
    "array<string>": r"array('a\002', '', NULL)",
    "map<string,array<int>>": "map('k', array(1, 2))",
    "struct<a:string>": "named_struct('a', '')",
}


@pytest.fixture(scope="module", params=["3.1.3", "2.3.10"])
def hive(request, tmp_path_factory):
    if not shutil.which("ip") or not is_isolated():
        pytest.skip("these servers start only under deploy/isolated; use tests/run --suite older")
    folder = tmp_path_factory.mktemp("older")
    with running_hive(folder, "--version", request.param, "--heap", "2g") as running:
        yield running


def installed(hive, folder, tables):
    public = hive.site() | {"staging": f"file://{folder}/out"}
    return Cleave(folder / "cleave", tables, hive.site(), public, admin=0)


def without_empty_fraction(text):
    """Hive 2.3 sends a whole second as Java spells it."""
    return re.sub(r"(\d\d:\d\d:\d\d)\.0\b", r"\1", str(text))


def files_under(hive, *databases):
    folders = [folder for name in databases for folder in hive.folder.glob(f"*/{name}.db")]
    found = (file for folder in folders for file in folder.rglob("[!._]*") if file.is_file())
    return [file for file in found if "cleave_manifests" not in file.parts]


def test_it_adds_up_ciphertext(hive, tmp_path):
    sums.check_blocks_of_rows(tmp_path, hive.site() | {"staging": f"file://{tmp_path}/out"})


def test_a_table_of_every_type_is_split_written_collected_and_joined_back(hive, tmp_path):
    columns = [(f"{side}{i}", type_) for side in "ab" for i, type_ in enumerate(VALUES)]
    cast = [v if "<" in type_ else f"CAST({v} AS {type_})" for type_, v in VALUES.items()] * 2
    nulls = [f"if(false, {value}, NULL)" for value in cast]
    definition = ", ".join(f"{name} {type_}" for name, type_ in columns)
    hive.run("CREATE DATABASE life", "CREATE TABLE life.one AS SELECT 1 AS x")
    for table in ("t", "judge"):
        hive.run(
            f"CREATE TABLE life.{table} (id int, {definition}) PARTITIONED BY (day int) STORED AS ORC",
            f"INSERT INTO life.{table} PARTITION (day = 1) SELECT 1, {', '.join(cast)} FROM life.one",
            f"INSERT INTO life.{table} PARTITION (day = 2) SELECT 2, {', '.join(nulls)} FROM life.one",
        )
    public = ["day", *(name for name, _ in columns if name[0] == "a")]
    cleave = installed(hive, tmp_path, {"life.t": {"public": public, "encrypted": {"id": "range"}}})
    assert "fault" not in cleave.run("doctor").lower()
    cleave.run("apply", "--yes")

    def same(client, sql):
        got, expected = (client.rows(sql.format(table)) for table in ("t", "judge"))
        assert expected and without_empty_fraction(got) == without_empty_fraction(expected), sql

    with cleave.session(database="life", configuration=ROW_MODE) as client:
        copy = ", ".join(name for name, _ in columns)
        for table in ("t", "judge"):
            client.run(
                f"INSERT OVERWRITE TABLE {table} PARTITION (day = 2) SELECT id + 2, {copy} FROM {table}"
            )
        same(client, "SELECT * FROM {} ORDER BY id")
        same(client, "SELECT id, a6 FROM {} ORDER BY a6 DESC, id LIMIT 1")
        same(client, "SELECT avg(b6), max(month(a13)) FROM {} WHERE a13 < DATE '1500-03-02'")
        finished = "SELECT reflect('java.lang.Math', 'abs', id) AS r, t.* FROM {} t ORDER BY r"
        assert client.explain(finished.format("t")).startswith("finish")
        same(client, finished)
        client.run("SET cleave.export=always")
        same(client, "SELECT id, a6, a7, a13 FROM {} ORDER BY id")
    cleave.run("verify")
    before = len(files_under(hive, "cleave_public"))
    cleave.run("gc")
    assert len(files_under(hive, "cleave_public")) == before - 1
    cleave.configure({})
    assert "warning" not in cleave.run("apply", "--yes")
    cleave.run("gc", "--sources")
    assert not files_under(hive, "cleave_public", "cleave_private")
    with hive.connect(database="life", configuration=ROW_MODE) as direct:
        same(direct, "SELECT * FROM {} ORDER BY id")


def test_a_statement_that_finishes_in_vectorized_mode_reads_each_field_whole(hive, tmp_path):
    hive.run(
        "CREATE TABLE pairs (k string, v string) STORED AS ORC",
        r"INSERT INTO pairs VALUES ('128', ''), ('146', 'a\nb')",
    )
    cleave = installed(hive, tmp_path, {"default.pairs": {"encrypted": ["k", "v"]}})
    cleave.run("apply", "--yes")
    with cleave.session(configuration={"hive.vectorized.execution.enabled": "true"}) as client:
        sql = "SELECT DISTINCT k FROM (SELECT * FROM pairs WHERE k IN (128, 146)) t"
        assert client.explain(sql).startswith("finish")
        assert sorted(client.rows(sql)) == [("128",), ("146",)]
        assert client.run("SELECT k, k FROM pairs").names == ["k", "k"]


WRITTEN = "(id int, s string, d decimal(7,2), dt date, ts timestamp, b boolean) STORED AS ORC"
# Cleave must take these on each release.
PLAIN_ROWS = [
    "VALUES (1, 'a', 1.50, '2024-02-29', '2024-02-29 10:00:00.50', true), (2, NULL, 3, NULL, NULL, NULL)",
    "SELECT '3', CAST(1.5 AS DECIMAL(5,2)), '12.50', DATE '2024-01-01', DATE '2024-01-01', 'true'",
]
# It may refuse these, but must not store other values than Hive does.
ODD_ROWS = [
    "SELECT 4, 'a', 1, '2024-02-30', '2024-02-30 10:00:00', true",
    "SELECT 5, 'a', 1, '2024-01-05x', '2024-01-05T10:11:12', true",
    "SELECT ' 6 ', 'a', 1, NULL, NULL, true",
    "SELECT 7, 'a', 1, NULL, NULL, 'false'",
    "VALUES (8, 1.50, 1, NULL, NULL, 0)",
]
QUERIES = [
    "SELECT * FROM {}",
    "SELECT id, lag(s, 1, d) OVER (ORDER BY id) a, lag(dt, 1, '2024-02-30') OVER (ORDER BY id) b FROM {}",
    "SELECT s, count(*) FROM {} WHERE id > 100 GROUP BY s WITH ROLLUP",
    "SELECT s, count(*) FROM {} WHERE s = 'a' GROUP BY s WITH ROLLUP",
    "SELECT s, b, grouping__id g FROM {} GROUP BY CUBE(s, b)",
    "SELECT greatest(s, NULL) g, greatest(id, NULL) h FROM {}",
]
# Hive 2.3 rejects this one. The error of 3.1 does not say that it has met a split table.
IN_SUBQUERY = "SELECT reflect('java.lang.Math', 'abs', x) r FROM (SELECT 1 x) one WHERE x < (SELECT max(id) FROM {})"


def test_writes_convert_and_queries_answer_as_that_hive_does(hive, tmp_path):
    hive.run("CREATE DATABASE twin", "CREATE DATABASE halves", f"CREATE TABLE twin.t {WRITTEN}")
    cleave = installed(hive, tmp_path, {"halves.t": {"public": ["id"], "encrypted": ["s", "d"]}})
    with cleave.session(configuration=ROW_MODE) as client:
        client.run(f"CREATE TABLE halves.t {WRITTEN}")
        for rows in PLAIN_ROWS + ODD_ROWS:
            try:
                client.run(f"INSERT INTO halves.t {rows}")
            except SqlError as error:
                assert rows in ODD_ROWS and "cannot tell what" in str(error), rows
                continue
            client.run(f"INSERT INTO twin.t {rows}")
        is_hive3 = client.rows("SELECT version()")[0][0].startswith("3.")
        for sql in QUERIES + [IN_SUBQUERY] * is_hive3:
            got, expected = (client.run(sql.format(f"{name}.t")) for name in ("halves", "twin"))
            assert (got.names, got.types) == (expected.names, expected.types), sql
            assert Counter(map(without_empty_fraction, got.rows)) == Counter(
                map(without_empty_fraction, expected.rows)
            ), sql


def native_calls(cleave, section, calls, table):
    """`plan --workload` names the others without running them."""
    # Each has an alias of its own, since statements of one shape would be merged.
    sources = ((call, f"{table} t{number}") for number, call in enumerate(calls))
    queries = (
        awkward.query(section, [call], source).replace("\n", " ") for call, source in sources
    )
    (cleave.folder / "calls.sql").write_text("".join(f"{sql};\n" for sql in queries))
    report = cleave.run("plan", "--workload", "calls.sql")
    others = {int(line) for line in re.findall(r"calls.sql, line (\d+):", report)}
    return [call for line, call in enumerate(calls, 1) if line not in others]


def summary(answer):
    if not isinstance(answer, Answer):
        return answer
    values = {row: without_empty_fraction(value) for row, value in answer.values.items()}
    return answer.type, Answer(answer.type, values).digest()


@pytest.mark.parametrize("file", awkward.POOLS, ids=lambda file: file.stem)
def test_a_native_call_gives_that_hives_answer(hive, file, tmp_path):
    pool, known = Pool(file), recorded(file)
    for values in pool.columns.values():  # Cleave refuses to write this day as Hive 3.1 does.
        values[:] = [None if value == "0000-02-29" else value for value in values]
    types = {f"{kind}{place}": awkward.TYPES[kind] for kind, place in awkward.COLUMNS}
    table = f"default.split_{pool.name}"
    wrong, compared = [], 0
    with hive.connect(configuration=ROW_MODE) as judge:
        pool.create_in_hive(judge, tmp_path / "rows")
        judge.run(f"CREATE TABLE {table} LIKE {pool.name}")
        judge.run(f"LOAD DATA LOCAL INPATH '{tmp_path}/rows/rows' INTO TABLE {table}")
        judge.run(f"ALTER TABLE {table} SET TBLPROPERTIES ('serialization.escape.crlf' = 'true')")
        # Private rows keep their order, on which an aggregate of doubles depends.
        wishes = layouts.wishes("private", {table: {"id": "int", **types}})
        cleave = installed(hive, tmp_path, wishes)
        cleave.run("apply", "--yes")
        with cleave.serve() as proxy, proxy.connect(configuration=ROW_MODE) as client:
            for section, listed in pool.calls().items():
                calls = [call for call in listed if call in known and not known[call][1]]
                calls = [call for call in calls if call not in KNOWN_TO_DIFFER.get(pool.name, [])]
                calls = native_calls(cleave, section, calls, table)
                expected = awkward.ask(judge, section, calls, pool.name)
                calls = [call for call in calls if isinstance(expected[call], Answer)]
                got = awkward.ask(client, section, calls, table)
                wrong += [call for call in calls if summary(got[call]) != summary(expected[call])]
                compared += len(calls)
            assert proxy.metric("cleave_statements_total", route="finish") <= 3
    assert compared > 1500
    assert not wrong, f"{len(wrong)} of {compared}: " + " ; ".join(wrong[:150])


def test_doctor_proves_offloading(hive, tmp_path):
    public = hive.site() | {"staging": f"file://{tmp_path}/out"}
    cleave = Cleave(tmp_path, {}, hive.site() | {"offload": "auto"}, public)
    report = cleave.attempt("doctor").stdout
    is_too_old = "Apache Hive 2." in report
    assert ("needs 3.1 or later" if is_too_old else "opened values of every type") in report
