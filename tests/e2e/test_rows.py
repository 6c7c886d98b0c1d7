"""Rows that stay at home, by `private_rows` and `private_for`."""

import json
import re
import shutil
from datetime import date, timedelta

import duckdb
import pytest

from support import layouts
from support.cleave import Cleave
from support.client import SqlError

EU = "country IN ('DE', 'FR')"
COLUMNS = {"default": "public", "encrypted": {"amount": "range"}}
ORDERS = COLUMNS | {"private_rows": EU, "private_for": {"column": "day", "days": 10}}
COUNTRIES = ["US", "BR", "DE", "FR", None]


def ago(days):
    return str(layouts.today() - timedelta(days))


def email(n):
    return f"{'secret' if n % 5 > 1 else 'open'}{n}@example.org"


ROWS = [(n, COUNTRIES[n % 5], email(n), ago(n // 5 % 20), n * 7 % 1000) for n in range(1000)]
CSV = "id,country,email,day,amount\n" + "".join(
    ",".join("" if value is None else str(value) for value in row) + "\n" for row in ROWS
)


def config(**changes):
    orders = {key: value for key, value in (ORDERS | changes).items() if value is not None}
    return {"db.orders": orders, "db.same": orders, "db.report": {"default": "public"}}


@pytest.fixture(scope="module")
def loaded(tmp_path_factory):
    cleave = Cleave(tmp_path_factory.mktemp("loaded"), config())
    cleave.load("db.orders", CSV, "--type=id=int", "--type=amount=int")
    return cleave.folder


@pytest.fixture
def shop(loaded, tmp_path):
    return Cleave(shutil.copytree(loaded, tmp_path / "copy"), config(), is_new=False)


def status(cleave, table="db.orders"):
    return json.loads(cleave.run("status", table, "--json"))["tables"][0]


def sides(cleave, table="db.orders"):
    """The numbers of split, recent and resident rows."""
    known = status(cleave, table)
    at_home = [known.get(key, {"rows": 0})["rows"] for key in ("private_for", "private_rows")]
    return known["rows"] - sum(at_home), *at_home


def public_rows(cleave, items):
    files = cleave.folder / "public" / "db_orders_*" / "*" / "*.parquet"
    return duckdb.sql(f"SELECT {items} FROM '{files}'").fetchall()


def log_of(client, sql):
    operation = client.start(sql)
    log = "\n".join(line for (line,) in client.fetch(operation, fetchType=1))
    client.close(operation)
    return log


def everything(cleave):
    return cleave.rows("SELECT * FROM db.orders ORDER BY id")


def test_only_old_rows_of_other_countries_leave(shop):
    assert sides(shop) == (200, 200, 600)
    assert everything(shop) == ROWS
    assert public_rows(shop, "list_sort(list(DISTINCT country)), max(day)::TEXT") == [
        (["BR", "US"], ago(10))
    ]
    assert public_rows(shop, "min(cleave_row), max(cleave_row)") == [(1, 200)]


@pytest.mark.parametrize(
    ("where", "count"),
    [
        ("country = 'DE'", 200),
        ("country IS NULL", 200),
        ("country IN ('FR', 'DE') AND amount >= 0", 400),
        ("day > date_sub(current_date, 3)", 150),
        ("datediff(current_date, day) < 10", 500),
        (f"day BETWEEN '{ago(2)}' AND '{ago(1)}' AND country = 'US'", 20),
    ],
)
def test_rows_at_home_are_read_while_the_public_site_is_down(shop, where, count):
    shop.sites["public"] = {"url": "jdbc:hive2://127.0.0.1:1/"}
    shop.configure(config())
    with shop.session(database="db") as client:
        assert client.rows(f"SELECT count(*) FROM orders WHERE {where}") == [(count,)]
        with pytest.raises(SqlError, match="public site"):
            client.rows("SELECT count(*) FROM orders")


def test_rows_for_home_are_written_while_the_public_site_is_down(shop):
    shop.sites["public"] = {"url": "jdbc:hive2://127.0.0.1:1/"}
    shop.configure(config())
    with shop.session(database="db") as client:
        assert client.change("INSERT INTO orders VALUES (1000, 'US', 'x', current_date, 1)") == 1
        assert client.change("UPDATE orders SET amount = 0 WHERE country = 'DE'") == 200


def test_no_constant_names_a_private_row(shop):
    with shop.session(database="db") as client:
        for n in (2, 55):
            assert client.rows(f"SELECT id FROM orders WHERE email = '{email(n)}'") == [(n,)]
        assert client.change(f"UPDATE orders SET email = 'secret' WHERE email = '{email(3)}'") == 1
        assert client.rows("SELECT count(*) FROM orders WHERE email LIKE 'secret9%'") == [(67,)]
        assert "% 256" in client.explain("SELECT email FROM orders WHERE id IN (2, 3)")
    sent = (shop.folder / "public.log").read_text()
    assert "secret" not in sent and "md5" in sent and email(55) in sent


def test_an_update_moves_rows_across_and_warns_of_one_that_leaves(shop):
    with shop.session(database="db") as client:
        assert "WARN" not in log_of(
            client, "UPDATE orders SET country = 'FR' WHERE id IN (0, 2, 50)"
        )
        assert sides(shop) == (199, 199, 602)
        log = log_of(client, "UPDATE orders SET country = 'US' WHERE id = 52")
        assert "WARN  : this statement changes a private row of db.orders" in log
    assert sides(shop) == (200, 199, 601)


@pytest.mark.parametrize(
    "sql",
    [
        "UPDATE orders SET country = 'US' WHERE id = 52",
        "UPDATE orders SET country = 'US' WHERE id = 2",  # It would leave with age.
        "MERGE INTO orders t USING (SELECT 4 AS k) s ON t.id = s.k"
        " WHEN MATCHED THEN UPDATE SET country = 'BR'",
        "ALTER TABLE parts PARTITION (country = 'DE') RENAME TO PARTITION (country = 'US')",
    ],
)
def test_strict_refuses_to_send_a_private_row_out(shop, sql):
    shop.settings["strict"] = True
    shop.configure(config() | {"db.parts": {"default": "public", "private_rows": EU}})
    shop.run("apply", "--yes")
    with shop.session(database="db") as client:
        client.run("CREATE TABLE parts (id int) PARTITIONED BY (country string)")
        client.run("INSERT INTO parts VALUES (1, 'DE'), (2, NULL), (3, '')")
        with pytest.raises(SqlError, match="`strict` is on, and .* private row"):
            client.run(sql)
    assert everything(shop) == ROWS
    assert sides(shop, "db.parts") == (0, 0, 3)


@pytest.mark.parametrize(
    ("sql", "is_allowed"),
    [
        ("CREATE TABLE report AS SELECT email FROM orders", False),
        ("CREATE TABLE report AS SELECT email FROM orders WHERE country <> 'DE'", False),
        ("CREATE TABLE report AS SELECT email FROM orders WHERE country IN ('US', 'BR')", True),
        ("CREATE TABLE report AS SELECT email FROM copied", False),
        ("CREATE TABLE same AS SELECT * FROM orders", True),
        ("CREATE TABLE same AS SELECT country, day, count(*) AS amount FROM orders GROUP BY country, day", True),
        ("CREATE TABLE same AS SELECT 'US' AS country, day, email, amount FROM orders", False),
        ("INSERT INTO orders SELECT id + 1000, country, email, day, amount FROM orders", True),
        ("INSERT INTO orders SELECT id, lower(country), email, day, amount FROM orders", False),
        ("INSERT INTO orders SELECT a.id, a.country, b.email, a.day, 1 FROM orders a JOIN orders b ON a.id = b.id + 2", False),
        ("UPDATE orders SET email = upper(email)", True),
        ("MERGE INTO orders t USING orders s ON t.id = s.id + 2 WHEN MATCHED THEN UPDATE SET email = s.email", False),
        ("ALTER TABLE orders RENAME TO report", False),
        ("ALTER TABLE orders RENAME TO same", True),
    ],
)  # fmt: skip
def test_the_write_guard_keeps_private_rows_out_of_the_clear(shop, sql, is_allowed):
    shop.configure(config(encrypted={}))
    shop.run("apply", "--yes")
    with shop.session(database="db") as client:
        client.run("CREATE TABLE copied AS SELECT email FROM orders")
        if is_allowed:
            assert "private row" not in log_of(client, sql)
        else:
            with pytest.raises(SqlError, match="from a private row of db.orders"):
                client.run(sql)
    files = (shop.folder / "public").rglob("*.parquet")
    assert (
        "secret" not in str([duckdb.read_parquet(str(file)).fetchall() for file in files]).lower()
    )


def test_private_rows_count_as_choosing_the_rows_of_a_write(shop):
    with shop.session(database="db") as client:
        log = log_of(client, "CREATE TABLE report AS SELECT count(*) AS n FROM orders")
    assert "a private row of db.orders, which is sensitive, chooses the rows" in log


def test_apply_moves_only_the_rows_that_have_come_of_age(shop):
    assert "Nothing to do" in shop.run("apply", "--yes")
    written = []
    for days in range(9, 2, -1):
        before = set(shop.folder.glob("p*/db_orders_*/*"))
        shop.configure(config(private_for={"column": "day", "days": days}))
        plan = shop.run("plan")
        assert re.search(rf"split (the 20|at most \d+) rows whose day is {days} days old", plan)
        assert json.loads(shop.run("plan", "--json"))["tables"][0]["move"] == "age"
        assert "split 20 rows that have come of age" in shop.run("apply", "--yes")
        written.append(len(set(shop.folder.glob("p*/db_orders_*/*")) - before))
    assert sorted(written)[:6] == [1] * 6  # On one day of seven, a week is cut into days.
    assert sides(shop) == (340, 60, 600)
    assert "Nothing to do" in shop.run("plan")
    assert everything(shop) == ROWS


def test_gc_merges_recent_rows_by_week_but_keeps_apart_the_days_that_are_leaving(shop):
    with shop.session(database="db") as client:
        client.run("INSERT INTO orders SELECT id + 1000, country, email, day, 1 FROM orders")
    shop.run("gc")
    today = (layouts.today() - date(1970, 1, 1)).days
    weeks = [day // 7 for day in range(today - 9, today + 1)]
    assert status(shop)["segments"] == 1 + weeks.count(weeks[0]) + len(set(weeks)) - 1 + 1
    assert sides(shop) == (400, 400, 1200)


def test_a_calendar_of_a_century_takes_few_segments(cleave):
    def keep(days):
        entry = {"default": "public", "private_for": {"column": "day", "days": days}}
        cleave.configure({"db.t": entry})

    keep(100)
    cleave.load("db.t", "day\n" + "".join(f"{ago(99 - n)}\n" for n in range(36_500)))
    assert status(cleave, "db.t")["segments"] < 50
    keep(1)
    cleave.run("apply", "--yes")
    assert sides(cleave, "db.t") == (99, 36_401, 0)


def test_a_text_partition_key_gives_the_age(cleave):
    def keep(days):
        cleave.configure(
            {"default.t": {"default": "public", "private_for": {"column": "dt", "days": days}}}
        )

    keep(3)
    with cleave.session() as client:
        client.run("CREATE TABLE t (id int) PARTITIONED BY (dt string)")
        client.run(
            f"INSERT INTO t VALUES (1, '{ago(3)}'), (2, '{ago(2)}'), (3, '{ago(0)}'), (4, 'soon')"
        )
        assert "public" not in client.explain(f"SELECT id FROM t WHERE dt >= '{ago(2)}'")
    assert sides(cleave, "default.t") == (1, 3, 0)
    keep(1)
    cleave.run("apply", "--yes")
    assert sides(cleave, "default.t") == (2, 2, 0)


def test_a_new_condition_is_planned_and_holds_up_writes_until_it_is_applied(shop):
    shop.configure(config(private_rows="country in ('DE','FR')"))
    assert "Nothing to do" in shop.run("plan")
    shop.configure(config(private_rows="country IN ('DE', 'BR')"))
    plan = shop.run("plan")
    assert "200 rows would go out, and 100 would come home" in plan
    assert "200 of those that go out, now or with age, have been private" in plan
    assert "the provider has already seen those that come home" in plan
    with pytest.raises(SqlError, match="Run `cleave apply` first"):
        shop.rows("INSERT INTO db.orders VALUES (1000, 'BR', 'x', DATE '2000-01-01', 1)")
    assert "not stored as the config says" in shop.fail("import", "db.orders", "input.csv")
    shop.run("apply", "--yes")
    shop.run("gc")
    assert public_rows(shop, "list_sort(list(DISTINCT country))") == [(["FR", "US"],)]
    assert everything(shop) == ROWS


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"private_rows": "contry = 'DE'"}, "contry"),
        ({"private_rows": "country"}, "should be true or false"),
        ({"private_rows": "country = 'DE"}, "must be a condition on its columns"),
        ({"private_rows": "day > current_date"}, "use `private_for`"),
        ({"private_rows": "rand() < 0.5"}, "depend only on the row"),
        ({"private_rows": "email = current_user()"}, "depend only on the row"),
        ({"private_rows": "max(id) > 1"}, "not an expression over one row"),
        ({"private_rows": "id IN (SELECT id FROM orders)"}, "must be a condition on its columns"),
        ({"private_rows": "id = 1) OR (id = 2"}, "must be a condition on its columns"),
        ({"private_rows": " "}, "should be a condition"),
        ({"private_for": 90}, "should be like {column: order_date, days: 90}"),
        ({"private_for": {"column": "dya", "days": 9}}, "no column `dya`"),
        ({"private_for": {"column": "email", "days": 9}}, "takes a DATE, a TIMESTAMP"),
        ({"private_for": {"column": "day", "days": 0}}, "from 1 to"),
    ],
)
def test_a_mistake_in_the_config_is_explained(shop, changes, message):
    shop.configure(config(**changes))
    error = shop.fail("plan")
    assert message in error and "cleave.yaml:" in error


@pytest.mark.parametrize("value", ["! agreed", "!agreed", "\n      ! (agreed)"])
def test_a_negation_that_yaml_would_drop_is_refused(cleave, value):
    entry = "tables:\n  db.t:\n    default: public\n    private_rows: {}\n"
    cleave.configure(entry.format(value))
    assert "Put `private_rows` in quotes" in cleave.fail("plan")
    cleave.configure(entry.format(f"'{value.strip()}'"))
    cleave.load("db.t", "agreed\ntrue\nfalse\nfalse\n")
    assert sides(cleave, "db.t") == (1, 0, 2)


def test_a_condition_that_fails_on_a_row_is_named(shop):
    shop.configure(config(private_rows="country RLIKE '('"))
    assert "`private_rows` of db.orders fails on a row" in shop.fail("plan")


def test_a_pattern_whose_age_column_is_misspelt_is_noticed(cleave):
    cleave.load("db.t", "day\n2024-01-31\n")
    entry = {"db.*": {"default": "public", "private_for": {"column": "dya", "days": 3}}}
    cleave.configure(entry)
    planned = cleave.attempt("plan", "db.t")
    assert "db.t has no column `dya`" in planned.stdout + planned.stderr
    cleave.settings["strict"] = True
    cleave.configure(entry)
    assert "has a column `dya`" in cleave.fail("apply", "--yes")


def test_a_small_side_of_a_large_table_is_estimated_at_its_size(cleave):
    def plan(**changes):
        cleave.configure({"db.t": {"default": "public", "private_rows": "k = 0"} | changes})
        return cleave.run("plan")

    cleave.load("db.t", "k,v\n" + "".join(f"{n % 100},{n}\n" for n in range(100_000)))
    plan()
    assert re.search(r"9[89],\d+ split rows, as it would be stored", cleave.run("exposure"))
    cleave.run("apply", "--yes")
    assert 900 < int(re.search(r"wholly private: about (\d+)", plan(private=["v"]))[1]) < 1100
    nothing = plan(private_rows="k = -1")
    assert "no sampled row meets `private_rows`" in nothing and "about -" not in nothing


def test_added_columns_and_the_columns_that_place_rows(shop):
    with shop.session(database="db") as client:
        client.run("ALTER TABLE orders ADD COLUMNS (tags array<string>, note string)")
        client.run("INSERT INTO orders VALUES (1000, 'DE', 'x', NULL, 1, array('a'), 'new')")
        sql = "SELECT count(*), count(tags), max(note) FROM orders WHERE country = 'DE'"
        assert client.rows(sql) == [(201, 1, "new")]
        assert client.rows("SELECT tags FROM orders WHERE id IN (2, 1000) ORDER BY id") == [
            (None,),
            ('["a"]',),
        ]
        shop.run("gc")
        assert "UNION" not in client.explain(sql)
        assert client.rows(sql) == [(201, 1, "new")]
        with pytest.raises(SqlError, match="decides which rows"):
            client.run("ALTER TABLE orders CHANGE country land string")


def test_upkeep_covers_every_side(shop):
    shop.run("rotate", "--all", "--retire")
    shop.run("erase", "db.orders", "--where", "id IN (0, 2, 50)", "--yes")
    (shop.folder / "state" / "catalog.db").unlink()
    shop.run("recover")
    with shop.session(database="db") as client:
        client.run(f"INSERT INTO orders VALUES {ROWS[0]}, {ROWS[2]}, {ROWS[50]}")
    assert sides(shop) == (200, 200, 600)
    assert "1000 rows are as they were written" in shop.run("verify")
    assert everything(shop) == ROWS

    resident = max(
        (shop.folder / "private").glob("db_orders_*/*/*"), key=lambda file: file.stat().st_size
    )
    duckdb.sql(
        f"COPY (FROM read_parquet('{resident}', hive_partitioning = false) OFFSET 1) TO '{resident}'"
    )
    assert "1 row missing" in shop.attempt("verify").stdout


def test_the_rows_come_home_when_the_table_leaves_the_config(shop):
    shop.configure({})
    shop.run("apply", "--yes")
    shop.run("gc")
    assert not list((shop.folder / "public").iterdir())
    assert "private_rows" not in status(shop)
    assert everything(shop) == ROWS


def test_reports_show_each_side_and_what_absence_tells(shop):
    shop.settings["admin"] = 0
    shop.configure(config())
    with shop.serve() as proxy:
        page = proxy.admin("/")[1]
    for report in (shop.run("status"), shop.run("exposure"), page):
        assert "200 rows are split" in report and "600 rows are private" in report
        assert "200 rows are at home until day is 10 days old" in report
        assert "the gaps in id tell which rows are private" in report


def test_the_condition_stays_text_on_the_status_page(cleave):
    cleave.settings["admin"] = 0
    cleave.configure({"db.t": {"default": "public", "private_rows": "s = '<b>'"}})
    cleave.load("db.t", "s\nx\n")
    with cleave.serve() as proxy:
        assert "&lt;b&gt;" in proxy.admin("/")[1]


def test_advise_keeps_the_days_at_home_that_the_workload_reads(cleave):
    rows = f"""SELECT n AS id, DATE '{ago(0)}' - (n % 1000)::INT AS day, md5(n::TEXT) AS note,
        hash(n) % 9999 AS amount FROM range(100000) t(n)"""
    duckdb.execute(f"COPY ({rows}) TO '{cleave.folder}/t.parquet'")
    cleave.run("import", "db.t", "t.parquet", "--type=amount=int")
    weights = {"w1": 2e-9, "w2": 1e-9, "w3": 2e-7, "w4": 1e-9, "private_transfer": 2e-9}
    weights |= {"private_query": 1e-4, "public_query": 1e-1}
    (cleave.folder / "state" / "weights.json").write_text(json.dumps(weights))
    (cleave.folder / "w.sql").write_text(
        "SELECT max(note), sum(amount) FROM db.t WHERE day > date_sub(current_date, 30)"
    )

    def advise(budget, *options):
        given = ["--workload", "w.sql", "--sensitive", "db.t.note", "--private-budget", budget]
        return cleave.run("advise", *given, *options)

    advice = json.loads(advise("10%", "--json"))
    assert advice["tables"]["db.t"]["private_for"] == {"column": "day", "days": 30}
    assert 0 < advice["private_bytes"] <= advice["budget"]
    assert "private_for" not in advise("1%")

    cleave.configure({"db.t": {"default": "public", "private_rows": "id < 100 OR note = 'a\"b'"}})
    cleave.configure(advise("10%"))
    cleave.run("apply", "--yes")
    assert sides(cleave, "db.t") == (96_930, 2970, 100)
