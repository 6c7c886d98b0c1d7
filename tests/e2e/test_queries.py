"""What tests/sql cannot record from Hive: views and refusals without one, and limits."""

import pytest

from support import sql_files
from support.client import SqlError


@pytest.fixture(scope="module")
def cleave(tmp_path_factory):
    return sql_files.install("mixed1", tmp_path_factory.mktemp("queries"))


@pytest.fixture(scope="module")
def proxy(cleave):
    with cleave.serve() as running:
        yield running


@pytest.fixture
def client(proxy):
    with proxy.connect(database="in_mixed1") as connected:
        yield connected


def test_views_are_kept_in_the_catalog(cleave, client):
    client.run("CREATE VIEW few (n, who) AS SELECT id, name FROM people WHERE id < 3")
    client.run("CREATE VIEW IF NOT EXISTS few AS SELECT 1")
    client.run("CREATE VIEW default.fewer AS SELECT who FROM few WHERE n = 1")
    assert cleave.rows("SELECT * FROM fewer") == [("ash",)]
    assert client.rows("DESCRIBE few") == [("n", "int", ""), ("who", "string", "")]
    assert client.rows("SHOW VIEWS") == [("few",)]
    assert [row[2] for row in client.metadata("GetTables", tableTypes=["VIEW"]).rows] == [
        "fewer",
        "few",
    ]
    for sql, message in [
        ("CREATE VIEW few AS SELECT 1", "already exists"),
        ("CREATE OR REPLACE VIEW few AS SELECT * FROM default.fewer", "levels of queries"),
        ("CREATE VIEW bad AS SELECT nothing FROM people", "'nothing'"),
        ("CREATE VIEW bad (a) AS SELECT 1, 2", "one name for each"),
        ("DROP VIEW people", "cannot change it in this way"),
    ]:
        with pytest.raises(SqlError, match=message):
            client.run(sql)
    (cleave.folder / "rows.csv").write_text("a\n1\n")
    assert "is a view" in cleave.fail("import", "in_mixed1.few", "rows.csv")
    client.run("DROP VIEW few")
    with pytest.raises(SqlError, match="Table not found 'few'"):
        client.run("SELECT * FROM default.fewer")


@pytest.mark.parametrize(
    ("sql", "message"),
    [
        ("SELECT reflect('a', 'b') FROM people", "Line 1:7 Invalid function reflect"),
        ("SELECT 1 /* /* */ , id FROM people -- */", "a comment inside a comment"),
        (
            "SELECT 1 FROM people p WHERE EXISTS (SELECT 1 FROM orders FULL JOIN vacant ON owner = p.id)",
            "FULL JOIN",
        ),
        ("SELECT TRANSFORM (id) USING 'cat' FROM people", "TRANSFORM"),
        ("SELECT 1 FROM people\nWHERE name RLIKE '(?c)a'", "line 2:6.*`rlike`"),
        ("SELECT name RLIKE concat(city, '(?c)') FROM people", "regular expression with the flag"),
        ("SELECT name RLIKE concat(city, '(') FROM people", "regular expression has no \\)"),
        ("SELECT regexp_replace(name, '.', '$1') FROM people", "No group"),
        ("SELECT from_unixtime(id, 'T') FROM people", "pattern that is not valid"),
        ("SELECT format_number(id, '0#') FROM people", "pattern of format_number"),
        ("SELECT printf('%d', name) FROM people", "does not suit its value's type"),
        ("SELECT json_read(name, 'int') FROM people", "not JSON"),
        ("SELECT (SELECT id FROM orders) FROM people", "more than one row"),
    ],
)
def test_an_error_names_what_stands_in_the_way(client, sql, message):
    with pytest.raises(SqlError, match=message):
        client.run(sql)


def test_a_setting_that_is_not_followed_is_named(client):
    client.run("SET hive.datetime.formatter=SIMPLE")
    with pytest.raises(SqlError, match="hive.datetime.formatter"):
        client.run("SELECT id FROM people")


def test_a_list_keeps_the_order_of_a_sorted_input(client):
    sql = "SELECT collect_list(id) FROM (SELECT * FROM orders SORT BY id DESC) o WHERE owner = 1"
    assert client.rows(sql) == [("[19,11,10]",)]


def chained(count, link):
    links = [f"q{i + 1} AS ({link.format(f'q{i}')})" for i in range(count)]
    return f"WITH q0 AS (SELECT id FROM people), {', '.join(links)} SELECT count(*) FROM q{count} WHERE id > 0"


@pytest.mark.parametrize(
    ("sql", "answer"),
    [
        (f"SELECT count(*) FROM people WHERE id IN ({', '.join(map(str, range(3, 10003)))})", 6),
        (
            f"SELECT count(*) FROM people WHERE {' OR '.join(f'id = {i}' for i in range(3, 2003))}",
            6,
        ),
        (f"SELECT count(*) FROM people WHERE name < '{'z' * 10**6}'", 7),
        (f"SELECT max(id{' + id' * 190}) FROM people", 8 * 191),
        (f"SELECT count(*) FROM ({' UNION ALL '.join(['SELECT id FROM people'] * 300)}) u", 2400),
        (chained(12, "SELECT id + id - id AS id FROM {0}"), 8),
    ],
    ids=["in", "or", "string", "sum", "union", "chain"],
)
def test_large_statements_are_answered(client, sql, answer):
    assert client.rows(sql) == [(answer,)]


@pytest.mark.parametrize(
    "sql",
    [
        f"SELECT '{'x' * (5 << 20)}'",
        f"SELECT {'(' * 5000}1{')' * 5000}",
        f"SELECT {', '.join(['id'] * 5000)} FROM people",
        f"SELECT 1{' UNION SELECT 1' * 5000}",
        f"SELECT 1 FROM people GROUP BY CUBE ({', '.join(f'id + {i}' for i in range(20))})",
        chained(300, "SELECT id FROM {0}"),
        chained(40, "SELECT id FROM {0} UNION ALL SELECT id FROM {0}"),
        chained(40, "SELECT struct(id, id) AS id FROM {0}"),
    ],
    ids=["bytes", "nesting", "columns", "unions", "cube", "levels", "doubling", "type"],
)
def test_past_a_limit_comes_a_refusal(client, sql):
    with pytest.raises(SqlError) as refusal:
        client.run(sql)
    assert refusal.value.sql_state in ("0A000", "54001")
