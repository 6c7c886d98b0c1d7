"""`advise`, `calibrate`, `exposure` and the query log."""

import codecs
import json
import re
import shutil
import stat
from html.parser import HTMLParser

import duckdb
import pytest

from support.cleave import Cleave
from support.hive import parquet_table

TABLES = {
    "visits": """SELECT n AS id, (hash(n) % 2000)::INT AS patient, (hash(n, 1) % 90000 / 100)::DECIMAL(8,2) AS fee,
        DATE '2020-01-01' + (hash(n, 2) % 999)::INT AS seen, seen + (n % 9)::INT AS billed,
        'ward' || hash(n, 3) % 7 AS ward, md5(n::TEXT) AS note FROM range(80000) t(n)""",
    "patients": "SELECT n::INT AS id, md5(n::TEXT) AS name, (hash(n) % 50)::INT AS town FROM range(2000) t(n)",
}
QUERIES = [
    "SELECT ward, sum(fee) FROM visits GROUP BY ward ORDER BY 1",
    "SELECT id, note FROM visits WHERE seen = DATE '2021-03-04' ORDER BY 1",
    "SELECT max(name) FROM patients p WHERE EXISTS (SELECT 1 FROM visits WHERE patient = p.id AND fee > 899)",
]
SCRIPT = f"USE db;\n-- name: fees\n-- frequency: 20\n{QUERIES[0]};\n{QUERIES[1]}; -- freq=2.5\n{QUERIES[2]}"
SENSITIVE = "db.visits.fee,db.visits.seen,db.visits.note,db.patients.name"
WEIGHTS = {"w1": 2e-9, "w2": 1e-9, "w3": 2e-8, "w4": 1e-9, "private_transfer": 2e-9}
WEIGHTS |= {"private_query": 1e-4, "public_query": 1e-4}


@pytest.fixture(scope="module")
def loaded(tmp_path_factory):
    cleave = Cleave(tmp_path_factory.mktemp("whole"))
    for name, sql in TABLES.items():
        duckdb.execute(f"COPY ({sql}) TO '{cleave.folder}/{name}.parquet'")
        cleave.run("import", f"db.{name}", f"{name}.parquet")
    (cleave.folder / "state" / "weights.json").write_text(json.dumps(WEIGHTS))
    (cleave.folder / "workload.sql").write_text(SCRIPT)
    return cleave.folder


@pytest.fixture
def whole(loaded, tmp_path):
    return Cleave(shutil.copytree(loaded, tmp_path / "copy"))


def asking(budget="25%", *options, sensitive=SENSITIVE, workload="workload.sql"):
    return (
        "advise",
        "--workload",
        workload,
        "--private-budget",
        budget,
        "--sensitive",
        sensitive,
        *options,
    )


def advice(cleave, budget="25%", *options, **given):
    return json.loads(cleave.run(*asking(budget, "--json", *options, **given)))


def answers(cleave):
    with cleave.session(database="db") as client:
        return [client.rows(sql) for sql in QUERIES]


def test_the_advice_can_be_applied_and_keeps_its_word(whole):
    expected = answers(whole)
    printed = whole.run(*asking("1MB"))
    assert printed == whole.run(*asking("1 MB"))
    assert re.search(r"- fee +# sensitive; read by 2 queries; .* at the public site", printed)
    assert re.search(r"# +[\d.]+ ms +20 +fees", printed)
    predicted = advice(whole, "1MB")["seconds"]

    whole.configure(printed)
    assert advice(whole, "1MB", "--algorithm", "config")["seconds"] == pytest.approx(predicted)
    before = set(whole.folder.glob("private/db_*"))
    whole.run("apply", "--yes")
    assert answers(whole) == expected
    fragments = set(whole.folder.glob("private/db_*")) - before
    assert 0 < sum(file.stat().st_size for each in fragments for file in each.glob("*/*")) <= 1e6
    figures = [
        column
        for table in json.loads(whole.run("exposure", "--json"))
        for column in table["columns"].values()
    ]
    assert min(column["smallest_bucket"] for column in figures if "index" in column) >= 70


@pytest.mark.parametrize("budget", ["0", "20%", "100%"])
def test_no_algorithm_bares_a_column_or_beats_ours(whole, budget):
    ours = advice(whole, budget)
    for algorithm in ["search", "css-dp", "css-hc-query", "css-hc-sensitivity", "all-public"]:
        other = advice(whole, budget, "--algorithm", algorithm, "--no-report")
        assert ours["seconds"] <= other["seconds"]
        assert other["private_bytes"] <= other["budget"]
        clear = {
            f"{name}.{column}"
            for name, wish in other["tables"].items()
            for column in wish["public"]
        }
        assert not clear & set(SENSITIVE.split(","))
    costs = [point["search"] for point in ours["curve"]]
    assert costs == sorted(costs, reverse=True) and costs[0] > 2 * costs[-1]


def test_pins_stars_and_the_floor(whole):
    pins = "db.visits.seen=range,db.visits.ward=hash,db.patients.town=private"
    options = ["--pin", pins, "--least-rows", "5000"]
    tables = advice(whole, "12kB", *options, sensitive="DB.Visits.*")["tables"]
    assert tables["db.patients"]["private"][-1] == "town" and not tables["db.visits"]["public"]
    assert tables["db.visits"]["encrypted"]["ward"]["index"] == "hash"
    assert 4 <= tables["db.visits"]["encrypted"]["seen"]["buckets"] <= 16


@pytest.mark.parametrize("algorithm", ["all-public", "css-hc-query"])
def test_the_floor_holds_in_a_shared_domain_and_beside_a_few_nulls(cleave, algorithm):
    cleave.load("db.few", "id\n" + "".join(f"{n}\n" for n in range(450)))
    cleave.load(
        "db.many", "id,n\n" + "".join(f"{n % 5000},{n if n > 4 else ''}\n" for n in range(20000))
    )
    (cleave.folder / "workload.sql").write_text(
        "SELECT 1 FROM db.few JOIN db.many USING (id) WHERE n < 9"
    )
    got = advice(cleave, "5kB", "--algorithm", algorithm, sensitive="db.few.*,db.many.*")
    cleave.configure(got["tables"])
    cleave.run("apply", "--yes")
    for table in json.loads(cleave.run("exposure", "--json")):
        assert table["columns"]["id"].get("smallest_bucket", 100) >= 100
    assert got["tables"]["db.many"]["encrypted"]["n"]["buckets"] == 31


def test_empty_tables_and_odd_columns(cleave):
    columns = (
        "n::INT AS id, NULL::INT AS unset, [n] AS list, 'NaN'::DOUBLE AS nan, 'x'::BLOB AS raw"
    )
    for name, rows in (("full", 500), ("void", 0)):
        duckdb.execute(
            f"COPY (SELECT {columns} FROM range({rows}) t(n)) TO '{cleave.folder}/t.parquet'"
        )
        cleave.run("import", f"db.{name}_t", "t.parquet")
    sql = "SELECT f.* FROM db.full_t f LEFT JOIN db.void_t v ON f.id = v.id WHERE f.unset IS NULL AND f.nan > 0 ORDER BY f.id"
    (cleave.folder / "workload.sql").write_text(sql + " -- frequency: 7\n;")
    expected = cleave.rows(sql)
    sensitive = "db.full_t.*,db.void_t.*"
    assert "too few values" in cleave.fail(
        *asking("0", "--pin", "db.full_t.list=range", sensitive=sensitive)
    )
    got = advice(cleave, "0", sensitive=sensitive)
    assert got["queries"][0]["frequency"] == 7
    cleave.configure(got["tables"])
    cleave.run("apply", "--yes")
    assert repr(cleave.rows(sql)) == repr(expected) and "db.full_t: 500 rows" in cleave.run(
        "exposure"
    )


def test_what_the_config_would_lose_is_said(whole):
    whole.configure({"db.visits": {"default": "public", "encrypted": ["ward"]}, "db.other": {}})
    done = whole.attempt(*asking("0"))
    assert (
        "the config hides ward" in done.stderr and "db.other is not in the workload" in done.stdout
    )
    assert "over the budget" in whole.run(*asking("0", "--algorithm", "all-private"))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (asking(sensitive="db.visits.fees"), "Did you mean `fee`?"),
        (asking(sensitive="db.visit.fee"), "no table db.visit"),
        (asking(sensitive="visits.fee"), "should be DATABASE.TABLE.COLUMN"),
        (asking("5"), "such as 500GB"),
        (asking("1GB", "--pin", "db.visits.fee=public"), "cannot be pinned in the clear"),
        (asking("1GB", "--pin", "db.visits.fee"), "should end in =private"),
        (asking("1kB", "--pin", "db.visits.fee=private"), "Raise it, or pin fewer"),
        (asking("1GB", "--weights", "workload.sql"), "`w1` is a number"),
        (asking("1GB", "--report", "public/r.html"), "outside the public site"),
        (asking(workload="absent.sql"), "absent.sql"),
        (asking(workload="visits.parquet"), "not UTF-8"),
    ],
)
def test_mistakes(whole, arguments, message):
    assert message in whole.fail(*arguments)


@pytest.mark.parametrize(
    "saved", [str.encode, lambda text: codecs.BOM_UTF8 + text.replace("\n", "\r\n").encode()]
)
def test_frequencies_and_statements_that_cannot_be_used(whole, saved):
    more = f";\n/* frequency 3 */ {QUERIES[0]};\n\nDROP TABLE t;\nSELECT nothing\nFROM visits;\nSELECT 1; SELECT 'open"
    (whole.folder / "more.sql").write_bytes(saved(SCRIPT + more))
    got = advice(whole, workload="more.sql")
    assert [(query["name"], query["frequency"]) for query in got["queries"]] == [
        ("fees", 23),
        ("line 5", 2.5),
        ("line 6", 1),
    ]
    assert [each["name"] for each in got["unused"]] == ["line 9", "line 10", "line 12", "line 12"]
    assert "nothing" in got["unused"][1]["reason"]
    for frequency in ("1,000", "1 000", "-1", "often"):
        (whole.folder / "more.sql").write_bytes(saved(f"\n-- frequency: {frequency}\nSELECT 1"))
        assert f"more.sql:3: the frequency `{frequency}`" in whole.fail(
            *asking(workload="more.sql")
        )


def test_the_query_log_is_a_workload(whole):
    answers(whole)
    assert not list(whole.folder.glob("**/*queries*"))
    logging = Cleave(whole.folder, query_log="queries.log")
    with logging.session(database="db") as client:
        client.run("SET hivevar:least=1")
        for number in range(400):
            client.run(
                f"SELECT id FROM patients -- ;\nWHERE town = {number % 350} AND id > ${{least}}"
            )
        client.run("EXPLAIN " + QUERIES[0])
        client.run(QUERIES[0])
    log = whole.folder / "queries.log"
    assert stat.S_IMODE(log.stat().st_mode) == 0o600
    with log.open("a") as file:
        file.write('{"time": "cut off')
    got = advice(whole, workload=log)
    assert sum(query["frequency"] for query in got["queries"]) == pytest.approx(401)
    assert len(got["queries"]) < 300 and [each["name"] for each in got["unused"]] == ["line 402"]


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.text = set(), ""
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags |= {tag, *(name for name, _ in attributes)}

    def handle_data(self, data):
        self.text += data


def test_names_and_sql_stay_text(cleave):
    odd = ["<script>x</script>", "- b #c", "null", "1"]
    cleave.load("db.t", ",".join(odd) + "\n1,2,3,4\n")
    sql = "SELECT `null` FROM db.t WHERE '</pre><img src=x>&amp;' <> ''"
    (cleave.folder / "workload.sql").write_text(f"/* name: <b>two\nlines */ {sql}")
    cleave.configure(cleave.run(*asking("0", sensitive="db.t.- b #c,db.t.null")))
    assert "readable at the public site: <script>x</script>, 1\n" in cleave.run("plan")
    report = cleave.folder / "state" / "advice.html"
    page = Page(report.read_text())
    assert sql in page.text and odd[0] in page.text and "polyline" in page.tags
    assert not page.tags & {"script", "img", "b", "src", "href"}
    assert stat.S_IMODE(report.stat().st_mode) == 0o600


def test_exposure_before_and_after_the_split(whole):
    encrypted = {
        "seen": {"index": "range", "buckets": 16},
        "ward": "range",
        "patient": "hash",
        "note": "none",
    }
    whole.configure({"db.visits": {"public": ["id", "billed"], "encrypted": encrypted}})
    (before,) = json.loads(whole.run("exposure", "--json"))
    whole.run("apply", "--yes")
    (after,) = json.loads(whole.run("exposure", "--json"))
    files = f"'{whole.folder}/public/*/*/*.parquet'"
    for name, stored in [("patient", "cleave_b1"), ("seen", "cleave_b3"), ("ward", "cleave_b5")]:
        sizes = f"SELECT count(*), min(n) FROM (SELECT count(*) n FROM {files} GROUP BY {stored})"
        counted = duckdb.sql(
            f"SELECT *, (SELECT entropy({stored}) FROM {files}) FROM ({sizes})"
        ).fetchone()
        keys = ["buckets", "smallest_bucket", "entropy_bits"]
        assert tuple(after["columns"][name][key] for key in keys) == pytest.approx(counted)
        assert before["columns"][name]["entropy_bits"] == pytest.approx(counted[2], rel=0.05)
    for table in (before, after):
        assert [(each["clear"], each["sensitive"]) for each in table["warnings"]] == [
            ("billed", "seen")
        ]
        assert (
            table["columns"]["ward"]["single_value_buckets"]
            == table["columns"]["ward"]["buckets"]
            > 3
        )
        assert table["columns"]["seen"]["single_value_buckets"] == 0
    text = whole.run("exposure")
    assert re.search(r"fee +private +nothing", text) and "gives away the order of seen" in text


def test_the_optional_weights_count_only_if_they_are_given(whole):
    def seconds(**more):
        (whole.folder / "w.json").write_text(json.dumps(WEIGHTS | more))
        pins = "db.visits.fee=private,db.visits.ward=public"
        options = ("--pin", pins, "--algorithm", "all-public", "--weights", "w.json")
        return advice(whole, "1GB", *options)["seconds"]

    assert seconds() == seconds(in_turn=False) < seconds(in_turn=True)
    assert seconds() == seconds(private_work=WEIGHTS["w1"]) < seconds(private_work=1e-6)
    (whole.folder / "w.json").write_text(json.dumps(WEIGHTS | {"in_turn": 1}))
    assert "true or false" in whole.fail(*asking("1GB", "--weights", "w.json"))


def check_calibration(cleave):
    weights = json.loads(cleave.run("calibrate", "--rows", "20000"))
    assert json.loads((cleave.folder / "state" / "weights.json").read_text()) == weights
    assert weights.pop("in_turn") is True  # The public site is embedded.
    assert weights.keys() == {*WEIGHTS, "private_work", "public_work"} and min(weights.values()) > 0


def test_calibration_leaves_only_its_weights(cleave):
    check_calibration(cleave)
    assert not list(cleave.folder.glob("p*/*")) and cleave.rows("SHOW DATABASES") == [("default",)]


@pytest.mark.jvm
@pytest.mark.full("hives")
def test_from_a_relay_to_a_split_on_a_real_hive(loaded, tmp_path, private_hive):
    tables = [parquet_table(f"clinic.{name}", loaded / f"{name}.parquet") for name in TABLES]
    view = "CREATE VIEW clinic.dear AS SELECT ward, fee\nFROM clinic.visits WHERE fee > 890"
    private_hive.run("CREATE DATABASE clinic", *tables, view)
    cleave = Cleave(tmp_path, private=private_hive.site(), query_log="queries.log")
    queries = [QUERIES[1], "SELECT count(*), max(ward) FROM dear"]
    with cleave.session(database="clinic") as client:
        expected = [client.rows(sql) for sql in queries]
    check_calibration(cleave)
    assert not private_hive.run("SHOW TABLES IN cleave_private LIKE 'calibration*'").rows

    given = {"sensitive": "clinic.visits.fee,clinic.visits.seen", "workload": "queries.log"}
    got = advice(cleave, "0", **given)
    assert got == advice(cleave, "0", **given)
    assert len(got["queries"]) == 2 and list(got["tables"]) == ["clinic.visits"]
    assert got["exposure"][0]["rows"] == 80000 > 2 * got["exposure"][0]["sampled_rows"]
    cleave.configure(got["tables"])
    cleave.run("apply", "--yes")
    with cleave.session(database="clinic") as client:
        assert [client.rows(sql) for sql in queries] == expected


@pytest.mark.jvm
def test_exposure_of_a_real_public_hive(loaded, tmp_path, public_hive):
    layout = {"db.visits": {"public": ["billed"], "encrypted": {"seen": "range"}}}
    cleave = Cleave(tmp_path, layout, public=public_hive.site())
    cleave.run("import", "db.visits", loaded / "visits.parquet")
    (table,) = json.loads(cleave.run("exposure", "--json"))
    assert table["sampled_rows"] == pytest.approx(30000, rel=0.01)
    assert table["columns"]["seen"]["buckets"] == 64 and len(table["warnings"]) == 1


def test_the_query_of_a_write_is_priced(whole):
    query = "SELECT max(fee) FROM visits"
    script = f"USE db; {query};\nINSERT INTO elsewhere {query};\nCREATE TABLE made STORED AS ORC AS {query};"
    (whole.folder / "writes.sql").write_text(script)
    got = advice(whole, workload="writes.sql")
    assert [each["name"] for each in got["queries"]] == ["line 1", "line 2", "line 3"]
