"""`sums`: the public site adds up ciphertext, and the answers stay Hive's."""

import json
import random
import re
import shutil
from decimal import Decimal

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import test_damage as damage
from support import sql_files, suites
from support.cleave import Cleave
from support.client import SqlError

FORCED = {"cleave.force_rules": "true"}
WITHOUT = {"cleave.rules_off": "SumCiphertext"}
CASES = sql_files.FOLDER / "sums.test"
OPENED = "decrypt the sums of"


def check_cases_by_sums(proxy, database):
    sql_files.check(proxy, database, CASES, FORCED)
    with proxy.connect(database=database, configuration=FORCED) as client:
        queries = [case.statements[-1] for case in sql_files.read_cases(CASES)]
        unsummed = [sql for sql in queries if OPENED not in client.explain(sql)]
    assert [sql for sql in unsummed if not re.search("LEFT JOIN|vacant", sql)] == []


def test_hives_answers_on_embedded_sites(tmp_path):
    with sql_files.install("summed", tmp_path).serve() as proxy:
        check_cases_by_sums(proxy, "in_summed")


@pytest.mark.jvm
@pytest.mark.full("hives")
def test_hives_answers_on_a_public_hive(public_hive, tmp_path):
    with sql_files.install("summed", tmp_path, public=public_hive.site()).serve() as proxy:
        check_cases_by_sums(proxy, "in_summed")


SALES = {
    "default": "public",
    "private": ["clerk"],
    "encrypted": {"amount": "range", "units": "none"},
    "order_by": ["day"],
    "sums": ["amount", "units", "amount * (1 - rebate)"],
}
ROWS = 70_000  # More than two blocks.
TOTALS = [
    "SELECT day, sum(amount), count(amount), count(*) FROM db.t GROUP BY day",
    "SELECT shop, avg(amount), sum(units), sum((1 - rebate) * amount) FROM db.t GROUP BY shop",
    "SELECT shop % 3, sum(units), max(day) FROM db.t WHERE amount > 12.5 GROUP BY shop % 3",
    "SELECT sum(units) FROM db.t",
]


def write_sales(file):
    chance = random.Random(1)
    amounts = [Decimal(chance.randrange(-(10**6), 10**9)) / 100 for _ in range(ROWS)]
    columns = {
        "id": range(ROWS),
        "day": [row % 5 for row in range(ROWS)],
        "shop": [chance.randrange(40) for _ in range(ROWS)],
        "clerk": ["ash"] * ROWS,
        "amount": pa.array([None, *amounts[1:]], pa.decimal128(12, 2)),
        "rebate": pa.array([Decimal(row % 9) / 100 for row in range(ROWS)], pa.decimal128(3, 2)),
        "units": [chance.randrange(-(2**63), 2**63) for _ in range(ROWS)],
    }
    pq.write_table(pa.table(columns), file)
    return file


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    cleave = Cleave(tmp_path_factory.mktemp("sums"), {"db.t": SALES})
    cleave.run("import", "db.t", write_sales(cleave.folder / "sales.parquet"))
    return cleave


@pytest.fixture
def cleave(original, tmp_path):
    shutil.copytree(original.folder, tmp_path, dirs_exist_ok=True)
    return Cleave(tmp_path, {"db.t": SALES}, is_new=False)


def check_totals(client, table="db.t", queries=TOTALS):
    for sql in queries:
        sql = sql.replace("db.t", table)
        assert OPENED in str(client.run(f"EXPLAIN {sql}", confOverlay=FORCED).rows), sql
        summed, opened = (client.run(sql, confOverlay=each).rows for each in (FORCED, WITHOUT))
        assert sorted(summed) == sorted(opened), sql


def bytes_sent(client, sql, settings):
    operation = client.start(sql, confOverlay=settings)
    while client.fetch(operation):
        pass
    log = str(client.fetch(operation, fetchType=1))
    return int(re.search(r"The public site sent \d+ rows and (\d+) bytes", log)[1])


def test_a_total_takes_far_fewer_bytes(cleave):
    with cleave.session() as client:
        check_totals(client)
        for key, least in (("shop", 10), ("day", 50)):
            sql = f"SELECT {key}, sum(amount) FROM db.t GROUP BY {key}"
            assert bytes_sent(client, sql, WITHOUT) > least * bytes_sent(client, sql, {})


def check_blocks_of_rows(folder, site, queries=TOTALS):
    cleave = Cleave(folder, {"db.t": SALES}, public=site)
    cleave.run("import", "db.t", write_sales(folder / "sales.parquet"))
    with cleave.session() as client:
        check_totals(client, queries=queries)


@pytest.mark.jvm
@pytest.mark.parametrize(
    "queries", [TOTALS[1:2], *suites.in_suite("hives", TOTALS)], ids=["one", "all"]
)
def test_blocks_of_rows_on_a_public_hive(public_hive, tmp_path, queries):
    check_blocks_of_rows(tmp_path, public_hive.site(), queries)


def test_totals_follow_every_change(cleave):
    with cleave.session() as client:
        for statement in (
            "INSERT INTO db.t VALUES (-1, 9, 1, 'elm', 9999999999.99, 0.5, NULL)",
            "DELETE FROM db.t WHERE id = 77",
            "UPDATE db.t SET amount = amount + 1, rebate = 0 WHERE shop < 20",
            "ALTER TABLE db.t ADD COLUMNS (note string)",
            "ALTER TABLE db.t CHANGE amount amount decimal(30,2)",
        ):
            client.run(statement)
            check_totals(client)
        with pytest.raises(SqlError, match="`rebate` must keep its name. Take that out of `sums`"):
            client.run("ALTER TABLE db.t CHANGE rebate discount decimal(3,2)")
        client.run("ALTER TABLE db.t RENAME TO db.u")
        check_totals(client, "db.u")
        client.run("ALTER TABLE db.u RENAME TO db.t")
    for command in (["rotate", "--all"], ["gc"], ["verify"], ["recover"]):
        cleave.run(*command)
    with cleave.session() as client:
        check_totals(client)


def test_apply_adds_and_removes_sums(cleave):
    respelt = ["(1-REBATE)*amount", "`units`", "AMOUNT", "amount"]
    cleave.configure({"db.t": SALES | {"sums": respelt}})
    assert "sum of" not in cleave.run("plan")
    cleave.configure({"db.t": SALES | {"sums": ["amount", "units", "units + 1"]}})
    plan = cleave.run("plan")
    assert "it has no sum of units + 1" in plan and "it has a sum of amount * (1 - rebate)" in plan
    cleave.run("apply", "--yes")
    with cleave.session(configuration=FORCED) as client:
        assert OPENED in client.explain("SELECT sum(units + 1) FROM db.t")
        assert OPENED not in client.explain("SELECT sum(amount * (1 - rebate)) FROM db.t")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("amuont", "amount"),
        ("amount * 1.5D", "only integers and decimals"),
        ("shop", "reads no encrypted column"),
        ("amount * length(clerk)", "`clerk`, which is private"),
        ("units + year(current_date)", "depend only on the row"),
        ("units * length(current_user())", "depend only on the row"),
        ("units DIV shop", "would make it fail"),
        ("sum(amount)", "not an expression over one row"),
        ("amount) + (1", "cannot have"),
    ],
)
def test_a_sum_that_cannot_be_stored_is_refused(original, tmp_path, text, words):
    cleave = Cleave(tmp_path, {"db.t": SALES | {"sums": [text]}})
    error = cleave.fail("import", "db.t", original.folder / "sales.parquet")
    assert words in error and "cleave.yaml:3: `sums` of db.t" in error


def test_a_sum_that_fails_on_a_row_names_itself(tmp_path):
    entry = {"public": ["s"], "encrypted": ["pay"], "sums": ["if(s rlike '(', pay, 0)"]}
    (tmp_path / "rows.csv").write_text("pay,s\n1,(\n")
    assert "for the `sums` of db.t" in Cleave(tmp_path, {"db.t": entry}).fail(
        "import", "db.t", "rows.csv"
    )


def test_a_pattern_gives_each_table_the_sums_that_it_can_have(tmp_path):
    entry = {"default": "public", "encrypted": ["pay"], "sums": ["pay", "pay * hours", "pya"]}
    cleave = Cleave(tmp_path, {"db.*": entry})
    cleave.load("db.a", "pay,city\n5,Oslo\n7,Lima\n")
    cleave.load("db.b", "pay,hours\n5,2\n7,3\n")
    plan = cleave.attempt("plan")
    assert re.findall('can have the sum "(.*?)"', plan.stdout + plan.stderr) == ["pya"]
    tables = json.loads(cleave.run("status", "--json"))["tables"]
    assert [table["sums"] for table in tables] == [["pay"], ["pay", "pay * hours"]]
    with cleave.session(configuration=FORCED) as client:
        for sql, total in (("sum(pay) FROM db.a", 12), ("sum(pay * hours) FROM db.b", 31)):
            assert OPENED in client.explain(f"SELECT {sql}")
            assert client.rows(f"SELECT {sql}") == [(total,)]


def one_changed(column, change):
    return lambda rows: [rows[0] | {column: change(rows[0][column])}, *rows[1:]]


def with_limbs_swapped(rows):
    other = next(row for row in rows if row["shop"] != rows[0]["shop"])
    limbs = {name: value for name, value in other.items() if name.startswith("cleave_s")}
    return [rows[0] | limbs, *rows[1:]]


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (one_changed("cleave_s0_0", lambda limb: limb + (1 << 16)), "amount: a ciphertext"),
        (one_changed("cleave_s0_3", lambda limb: None), "amount: a ciphertext"),
        (with_limbs_swapped, "amount: a ciphertext"),
        (one_changed("shop", lambda shop: shop + 1), "is damaged"),
        (lambda rows: rows[1:], "is damaged"),
        (lambda rows: [rows[1], *rows[1:]], "is damaged|a ciphertext"),
    ],
    ids=["altered", "nulled", "moved", "regrouped", "withheld", "repeated"],
)
def test_tampering_fails_the_query_and_verify(cleave, change, words):
    damage.tamper(damage.first_segment(cleave), change)
    with cleave.session(configuration=FORCED) as client:
        assert damage.is_refused(client, "SELECT shop, sum(amount) FROM db.t GROUP BY shop", words)
    assert cleave.attempt("verify").returncode == 1


def test_the_public_site_is_sent_no_constant_of_a_sum(tmp_path):
    cleave = Cleave(tmp_path, {"db.t": {"encrypted": ["pay"], "sums": ["pay * 31337"]}})
    cleave.load("db.t", "pay\n1\n2\n")
    with cleave.session(configuration=FORCED) as client:
        assert client.rows("SELECT sum(pay * 31337) FROM db.t HAVING sum(pay * 31337) > 64") == [
            (94011,)
        ]
    log = (tmp_path / "public.log").read_text()
    assert "cleave_s0_0" in log and not re.search(r"\b31337\b", log)


def test_advise_proposes_the_sums_that_pay(cleave):
    cleave.configure({"db.t": SALES | {"sums": []}})
    workload = cleave.folder / "workload.sql"
    workload.write_text(
        "-- frequency: 30\nSELECT day, avg(amount * (1 - rebate)) FROM db.t GROUP BY day;\n"
        "SELECT id, sum(units) FROM db.t GROUP BY id;\nSELECT sum(shop) FROM db.t;\n"
        "-- frequency: 99\nSELECT sum(units * length(current_user())) FROM db.t;\n"
        "-- frequency: 99\nSELECT sum(units * datediff(current_date, string(day))) FROM db.t;\n"
    )
    options = ["--workload", workload, "--private-budget", "100%", "--algorithm", "config"]
    advice = json.loads(cleave.run("advise", *options, "--json"))
    assert advice["tables"]["db.t"]["sums"] == ["amount * (1 - rebate)"]
    assert advice["sum_bytes"] == {"db.t": ROWS * 32}
    assert advice["bytes_saved_by_sums"] > 30 * ROWS * 24

    printed = cleave.run("advise", *options)
    assert "The sums take 2.24 MB at the public site." in printed
    cleave.configure(printed)
    cleave.run("apply", "--yes")
    with cleave.session() as client:
        assert OPENED in client.explain("SELECT sum(amount * (1 - rebate)) FROM db.t")
