"""The rules that pay only on large tables: each fires, fetches less, and changes no answer."""

import itertools
import re

import duckdb
import pytest

from support import sql_files
from support.cleave import Cleave
from support.client import SqlError
from support.tap import Tap

ROWS = 300_000
TABLES = {
    "sales": f"""SELECT n AS id, nullif(hash(n) % 20000, 7)::INT AS buyer, nullif(n % 5, 4)::INT AS shop,
        (nullif(hash(n, 1) % 100000, 50) / 100)::DECIMAL(8,2) AS price, DATE '2020-01-01' + (n % 999)::INT AS day,
        ['cash', 'card', NULL, 'a longer way to pay'][1 + n % 4] AS paid, 'card' || n % 50000 AS card,
        repeat(n::TEXT, 20) AS note, (n * 7 % 100000)::INT AS receipt, repeat('r' || n, 20) AS remark FROM range({ROWS}) t(n)""",
    "buyers": "SELECT n::INT AS id, n % 400 AS town, 'name' || n AS name, 'card' || n AS card FROM range(20000) t(n)",
}
LAYOUT = {
    "db.sales": {
        "public": ["id", "buyer", "shop"],
        "encrypted": {
            "price": "range",
            "day": "range",
            "paid": "none",
            "card": "hash",
            "note": "none",
        },
        "least_rows": 1,  # The tags of `card` stand for about 20 rows.
    },
    "db.buyers": {"public": ["id", "town"]},
}
CASES = [
    (
        "UnnestSubqueries",
        "SELECT id FROM buyers b WHERE NOT EXISTS (SELECT 1 FROM sales WHERE buyer = b.id AND shop <> b.town)",
    ),
    (
        "DeriveFilters",
        "SELECT s.id FROM sales s, buyers b WHERE buyer = b.id AND (name = 'name1' AND shop = 1 OR town = 2 AND shop = 2)",
    ),
    (
        "ReduceEarly",
        "SELECT name FROM buyers b WHERE town = 3 AND 950 < (SELECT max(price) FROM sales WHERE buyer = b.id)",
    ),
    (
        "SplitAggregates",
        "SELECT name, count(*), count(shop), sum(shop), min(shop) FROM sales s JOIN buyers b ON buyer = b.id GROUP BY name",
    ),
    (
        "AggregateSureBuckets",
        "SELECT shop, count(*), max(buyer) FROM sales WHERE price BETWEEN 10.5 AND 900 GROUP BY shop",
    ),
    (
        "AggregateSureBuckets",
        "SELECT count(*), sum(buyer) FROM sales WHERE NOT (price < 100 AND day > DATE '2020-06-01') OR shop = 1",
    ),
    ("TopBuckets", "SELECT id, price FROM sales ORDER BY price DESC, id LIMIT 10"),
    (
        "TopBuckets",
        "SELECT id, price, note FROM sales WHERE day > DATE '2021-01-01' AND shop = 1 ORDER BY price, id LIMIT 900 OFFSET 5",
    ),
    ("SendKeys", "SELECT remark FROM sales WHERE buyer = 12"),
    (
        "SendKeys",
        "SELECT s.id FROM sales s JOIN buyers b ON s.card = b.card WHERE name IN ('name5', 'name6')",
    ),
    (
        "ShareFetches",
        "SELECT id, paid FROM sales WHERE price > (SELECT max(price) - 1 FROM sales WHERE shop <> 2)",
    ),
]
REVEALING = [
    ("SendKeys", "SELECT note FROM sales WHERE receipt = 77"),
    ("FetchWideCellsLate", "SELECT id, note FROM sales ORDER BY card DESC, id LIMIT 7"),
]


def install(folder, **options):
    cleave = Cleave(folder, LAYOUT, **options)
    for name, sql in TABLES.items():
        duckdb.execute(f"COPY ({sql}) TO '{folder}/{name}.parquet'")
        cleave.run("import", f"db.{name}", f"{name}.parquet")
    return cleave


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    return install(tmp_path_factory.mktemp("large"))


@pytest.fixture
def client(installed):
    with installed.session(database="db") as connected:
        yield connected


def run(client, sql, rules_off=(), **settings):
    """The rows, in order if the query has one, and the bytes that the sites sent."""
    operation = client.start(sql, confOverlay={"cleave.rules_off": ",".join(rules_off), **settings})
    rows = [row for batch in iter(lambda: client.fetch(operation), []) for row in batch]
    sent = re.findall(r"rows and (\d+) bytes", str(client.fetch(operation, fetchType=1)))
    client.close(operation)
    return rows if "ORDER" in sql else sorted(rows, key=repr), sum(map(int, sent))


def check(client, rule, sql):
    rows, fetched = run(client, sql)
    rows_without, fetched_without = run(client, sql, [rule])
    assert rows == rows_without == run(client, sql, sql_files.RULES)[0]
    assert fetched < fetched_without


@pytest.mark.parametrize(("rule", "sql"), CASES)
def test_a_rule(client, rule, sql):
    check(client, rule, sql)


def test_with_no_rows_to_send_or_to_sum(client):
    assert client.rows("SELECT remark FROM sales WHERE buyer = -1") == []
    nobody = "FROM sales s JOIN buyers b ON buyer = b.id WHERE upper(name) = 'nobody'"
    assert client.rows(f"SELECT count(*), sum(shop) {nobody}") == [(0, None)]


@pytest.mark.parametrize(("rule", "sql"), REVEALING)
def test_row_ids_go_to_the_public_site_only_if_the_config_says_so(installed, rule, sql):
    log = installed.folder / "public.log"
    log.write_text("")
    with installed.session(database="db") as client:
        client.run(sql)
    assert "cleave_row IN" not in log.read_text()
    revealing = Cleave(
        installed.folder, LAYOUT, public=installed.sites["public"] | {"reveal_matches": True}
    )
    with revealing.session(database="db") as client:
        installed.configure(LAYOUT)
        check(client, rule, sql)
    assert "cleave_row IN" in log.read_text()


def test_packed_cells_give_back_what_was_loaded(installed, client):
    sql = "SELECT id, CAST(price AS STRING), CAST(day AS STRING), paid FROM {} WHERE id % 97 = 0 ORDER BY id"
    assert (
        client.rows(sql.format("sales"))
        == duckdb.sql(sql.format(f"'{installed.folder}/sales.parquet'")).fetchall()
    )
    cells = duckdb.sql(
        f"SELECT DISTINCT octet_length(COLUMNS('cleave_e[345]')) FROM read_parquet('{installed.folder}/public/db_sales*/*/*')"
    )
    assert cells.fetchall() == [(16 + 15,)]


def test_each_load_has_its_own_packing(cleave):
    cleave.configure({"db.t": {"public": ["id"], "encrypted": ["n", "m", "word"]}})
    loads = [
        [(2 * i + 1, i, -i, "ab"[i % 2]) for i in range(400)],
        [(2 * i, 10**12 + i, 0, "cd"[i % 2]) for i in range(400)],
        [(-1, -(2**63), 2**63 - 1, "e")],
    ]
    for rows in loads:
        cleave.load(
            "db.t", "id,n,m,word\n" + "".join(",".join(map(str, row)) + "\n" for row in rows)
        )
    mixed = "SELECT b.* FROM db.t a JOIN db.t b ON a.id = b.id ORDER BY b.id"
    assert cleave.rows(mixed) == sorted(sum(loads, []))


@pytest.mark.parametrize("kind", ["DATE", "TIMESTAMP"])
def test_segments_are_skipped_by_their_span_of_dates(cleave, kind):
    cleave.configure({"db.t": {"default": "public"}})
    loads = [["2020-01-01", "2020-01-09", ""], ["2020-01-09", "2020-02-01"], ["", ""]]
    for days in loads:
        cleave.load("db.t", "n,d\n" + "".join(f"1,{day}\n" for day in days), "--type", f"d={kind}")
    tests = [
        test.format(operator, f"{literal} '{day}'")
        for test in ("d {0} {1}", "{1} {0} d", "NOT (d {0} {1})", "d {0} {1} OR d IS NULL")
        for operator in ("=", "<>", "<", "<=", ">", ">=", "<=>")
        for literal, time in (("DATE", ""), ("TIMESTAMP", " 00:00:00"), ("TIMESTAMP", " 12:00:00"))
        for day in (f"2020-01-01{time}", f"2020-01-09{time}", f"2020-02-01{time}")
    ]
    with cleave.session(database="db") as client:
        for test in tests:
            sql = f"SELECT count(*) FROM t WHERE {test}"
            assert run(client, sql)[0] == run(client, sql, ["PruneSegments"])[0], test
        for operator, segments in ((">", 2), (">=", 3)):  # One has only NULLs, and so no span.
            plan = client.explain(f"SELECT n FROM t WHERE d {operator} DATE '2020-01-09'")
            assert len(re.findall(r"'[0-9a-f]{16}'", plan)) == segments


def test_clear_dates_order_rows_by_period_and_then_by_key(cleave):
    cleave.configure({"db.t": {"default": "public"}})
    rows = "SELECT n AS id, DATE '2020-01-01' + (hash(n) % 900)::INT AS d FROM range(370000) t(n)"
    duckdb.execute(f"COPY ({rows}) TO '{cleave.folder}/t.parquet'")
    cleave.run("import", "db.t", "t.parquet")
    cleave.run("import", "db.t", "t.parquet")
    stored = duckdb.sql(
        f"SELECT id, d FROM '{cleave.folder}/public/*/*/*.parquet' ORDER BY cleave_row"
    ).fetchall()
    starts = [0, *(i for i in range(1, len(stored)) if stored[i][0] < stored[i - 1][0]), None]
    periods = [[day for _, day in stored[first:end]] for first, end in itertools.pairwise(starts)]
    assert [max(a) < min(b) for a, b in itertools.pairwise(periods)] == [1, 1, 0, 1, 1]


def test_rows_are_in_the_order_of_bucket_ids_and_no_finer(installed):
    files = f"'{installed.folder}/public/db_sales*/*/*.parquet'"
    ids = duckdb.sql(f"SELECT cleave_b4, id FROM {files} ORDER BY cleave_row").fetchall()
    assert ids == sorted(ids)
    spans = f"SELECT stats_min::INT, stats_max::INT FROM parquet_metadata({files}) WHERE path_in_schema = 'cleave_b4'"
    first, second, *_ = duckdb.sql(spans).fetchall()
    assert first[1] <= second[0]


def test_order_by_takes_only_what_the_provider_sees(cleave):
    cleave.configure({"db.t": {"public": ["a", "b"], "encrypted": ["c"], "order_by": ["c"]}})
    (cleave.folder / "t.csv").write_text("a,b,c\n1,9,0\n2,8,0\n")
    assert "would show the provider its order" in cleave.fail("import", "db.t", "t.csv")
    cleave.configure({"db.t": {"public": ["a", "b"], "encrypted": ["c"], "order_by": ["b"]}})
    cleave.run("import", "db.t", "t.csv")
    assert duckdb.sql(f"SELECT b FROM read_parquet('{cleave.folder}/public/*/*/*')").fetchall() == [
        (8,),
        (9,),
    ]


def test_explain_analyze_has_estimates_beside_counts(client):
    ((count,),) = client.rows("SELECT count(*) FROM sales WHERE price < 100")
    plan = client.explain("ANALYZE SELECT id FROM sales WHERE price < 100")
    (guessed, passed), (_, sent) = re.findall(r"estimated (\d+) rows; (\d+) rows", plan)
    assert int(passed) == count and count / 2 < int(guessed) < count * 2
    assert f"{int(sent) - count} false positives" in plan and int(sent) > count


def test_a_query_spills_within_its_memory(installed):
    limited = Cleave(installed.folder, LAYOUT, limits={"query_memory": "200 MB"})
    with limited.serve() as proxy, proxy.connect(database="db") as client:
        installed.configure(LAYOUT)
        wide = "SELECT id, concat(note, note, note, note, note, note) AS text FROM sales"
        operation = client.start(f"{wide} ORDER BY text")
        assert list((installed.folder / "state").glob("spill-*/*"))
        assert client.fetch(operation, 1)[0][0] == 0
        with pytest.raises(SqlError, match="limits.query_memory"):
            client.run(f"SELECT size(collect_list(concat(text, text))) FROM ({wide}) t")


@pytest.mark.jvm
def test_a_join_that_hive_cannot_hash_is_tried_again(tmp_path, public_hive):
    """The tap spoils the setting, so that Hive fails whatever is sent with it."""
    sql = "SELECT count(*) FROM t a JOIN t b ON a.n = b.n"
    with Tap(public_hive.port) as tap:
        cleave = Cleave(
            tmp_path, {"db.t": {"default": "public"}}, public=public_hive.site(tap.port)
        )
        cleave.load("db.t", "n\n1\n1\n2\n")
        tap.rewrite = lambda data: data.replace(b"100000000000", b"not_a_number")
        with cleave.session(database="db") as client:
            assert client.rows(sql) == [(5,)]
    sent = b"".join(tap.sent)
    assert (sent.count(b" JOIN "), sent.count(b"noconditionaltask")) == (2, 1)


@pytest.mark.jvm
@pytest.mark.full("hives")
def test_real_hives(tmp_path, hive_sites, client, private_hive, public_hive):
    """Slow links make the rules pay there too."""
    sites = {side: site | {"bandwidth": "100 kB"} for side, site in hive_sites.items()}
    with install(tmp_path, **sites).session(database="db") as on_hives:
        for _, sql in CASES:
            assert run(on_hives, sql)[0] == run(client, sql)[0], sql
        long_list = f"SELECT count(*) FROM sales WHERE buyer IN {tuple(range(0, 9000, 3))}"
        assert on_hives.rows(long_list) == client.rows(long_list)
        operation = on_hives.start("SELECT note FROM sales")
        assert len(on_hives.fetch(operation, 5)) == 5
        assert on_hives.status(operation).progressUpdateResponse.rows[0][2] == "RUNNING"
        on_hives.close(operation)
    for hive in (private_hive, public_hive):
        assert not list(hive.folder.glob("staging/*.rows"))
