"""Statements that change tables, on embedded sites."""

from concurrent.futures import ThreadPoolExecutor

import pytest

from support.cleave import Cleave
from support.client import SqlError

LAYOUT = {"public": ["id", "city", "year"], "encrypted": {"pay": "range"}}
ROWS = [(1, "ash", "Oslo", 10, 2020), (2, "elm", "Bern", 20, 2020), (3, "fir", "Oslo", 30, 2021)]


def create(client):
    client.run("CREATE DATABASE db")
    client.run("USE db")
    client.run(
        "CREATE TABLE t (id int COMMENT 'key', name string, city string, pay int)"
        " PARTITIONED BY (year int) STORED AS ORC TBLPROPERTIES ('transactional' = 'true')"
    )
    client.run(f"INSERT INTO t VALUES {', '.join(map(str, ROWS))}")


@pytest.fixture
def cleave(tmp_path):
    tables = {"db.t": LAYOUT, "db.copy": {"default": "public", "fill_from_sensitive": ["shown"]}}
    return Cleave(tmp_path, tables, load_folder="inbox")


@pytest.fixture
def client(cleave):
    with cleave.session() as client:
        create(client)
        yield client


@pytest.fixture(scope="module")
def unchanged(tmp_path_factory):
    with Cleave(tmp_path_factory.mktemp("unchanged"), {"db.t": LAYOUT}).session() as client:
        create(client)
        yield client


def everything(client, table="t"):
    return client.rows(f"SELECT * FROM {table} ORDER BY 1")


@pytest.mark.parametrize(
    ("sql", "message"),
    [
        ("INSERT INTO t VALUES (1)", "has 5 columns, but query has 1"),
        ("INSERT INTO t SELECT id, name, city, array(1), year FROM t", "Cannot convert column pay"),
        ("INSERT INTO t (id, nmae, year) VALUES (1, 'a', 2)", "Did you mean `name`"),
        ("INSERT INTO t (id) VALUES (1)", "year gets no value"),
        ("INSERT INTO t PARTITION (year = 'x') VALUES (1, 'a', 'b', 2)", "cannot be converted"),
        ("INSERT INTO t PARTITION (city = 'x') VALUES (1, 'a', 2, 3)", "not a partition column"),
        ("INSERT INTO t SELECT id, name, city, pay DIV (id - 3), year FROM t", "(?i)zero"),
        ("INSERT INTO t\nSELECT nothing FROM t", "Line 2:7 .*'nothing'"),
        ("INSERT INTO nothing VALUES (1)", "Table not found"),
        ("INSERT INTO t SELECT * FROM t INSERT INTO t SELECT *", "unless the statement starts with FROM"),
        ("INSERT INTO t SELECT id, name, name, pay, year FROM t", "db.t.city, .* from db.t.name"),
        ("INSERT INTO t SELECT max(pay), '', '', 0, 1 FROM t", "fill_from_sensitive"),
        ("INSERT INTO t SELECT a.* FROM t a JOIN t b ON a.id = b.pay", "db.t.id, .* from db.t.pay"),
        ("UPDATE t SET id = CASE WHEN pay > 10 THEN 1 END", "from db.t.pay"),
        ("UPDATE t SET city = (SELECT min(name) FROM t)", "from db.t.name"),
        ("UPDATE t SET year = 1", "partition columns is not supported"),
        ("UPDATE t SET pay = 1, pay = 2", "Duplicate column"),
        ("UPDATE t SET pay = 1) FROM t --", "ParseException"),
        ("DELETE FROM t WHERE id = 1 UNION SELECT 1", "ParseException"),
        ("DELETE FROM t WHERE", "expected an expression"),
        ("DELETE FROM t /* /* */ WHERE id = 1 */", "comment inside|ParseException"),
        ("MERGE INTO t USING t s ON t.city = s.city WHEN MATCHED THEN DELETE", "Cardinality Violation"),
        ("MERGE INTO t USING t s ON t.id = s.id WHEN MATCHED THEN DELETE WHEN MATCHED THEN UPDATE SET pay = 1", "needs an AND"),
        ("ALTER TABLE t CHANGE pay wage int", r"The config names `pay` \(.*cleave.yaml:3"),
        ("ALTER TABLE t CHANGE name name int", "only to a wider one"),
        ("ALTER TABLE t ADD COLUMNS (pay int)", "Duplicate column"),
        ("ALTER TABLE t SET LOCATION '/'", "cannot recognize input near 'LOCATION'"),
        ("CREATE TABLE t (a int)", "already exists"),
        ("CREATE TABLE u (a int) LOCATION '/'", "rows are elsewhere"),
        ("CREATE TABLE `../u` (a int)", "letters, digits and _"),
        ("CREATE TABLE nothing.u (a int)", "Database does not exist"),
        ("DROP VIEW t", "cannot change it in this way"),
        ("DROP DATABASE db", "not empty"),
        ("LOAD DATA LOCAL INPATH 'state/keyring' INTO TABLE t", "load_folder"),
    ],
)  # fmt: skip
def test_a_refused_write_says_why_and_changes_nothing(unchanged, sql, message):
    with pytest.raises(SqlError, match=message):
        unchanged.run(sql)
    assert everything(unchanged) == ROWS


@pytest.mark.parametrize(
    ("marked", "message"),
    [
        ("UPDATE t SET pay = pay + ^nothing WHERE id = 1", "'nothing'"),
        ("UPDATE t SET name = 'é',\n  pay = 1\nWHERE city = 'é' AND ^nope(id)", "Invalid function"),
        ("UPDATE t SET pay = 1, ^pya = 2", "Invalid column reference pya"),
        ("UPDATE t\nSET ^year = 1", "partition columns"),
        ("UPDATE t SET pay = 1 + ^WHERE id = 1", "cannot recognize"),
        ("DELETE FROM t u WHERE id IN (SELECT 1 FROM ^nothing)", "Table not found"),
        ("MERGE INTO t USING ^nothing s ON t.id = s.id WHEN MATCHED THEN DELETE", "Table not found"),
        ("MERGE INTO t USING t s ON t.id = ^nothing WHEN MATCHED THEN DELETE", "'nothing'"),
        ("MERGE INTO t USING t s ON t.id = s.id\nWHEN MATCHED AND ^nothing THEN DELETE", "'nothing'"),
        ("MERGE INTO t USING t s ON t.id = s.id\nWHEN NOT MATCHED THEN INSERT VALUES (1, '', '', ^nothing, 1)", "'nothing'"),
        ("FROM t INSERT INTO t PARTITION (year = 1) SELECT id, name, city, ^nothing", "'nothing'"),
        ("CREATE TABLE u STORED AS ORC AS SELECT ^nothing FROM t", "'nothing'"),
        ("SHOW PARTITIONS t WHERE year > 1 ORDER BY ^nothing", "nothing"),
        ("SHOW PARTITIONS t WHERE year > ^?", "cannot recognize"),
        ("SHOW PARTITIONS t ^GROUP BY year", "expected SHOW PARTITIONS"),
    ],
)  # fmt: skip
def test_an_error_points_at_what_the_user_wrote(unchanged, marked, message):
    """The ^ marks where."""
    lines = marked[: marked.index("^")].split("\n")
    with pytest.raises(SqlError, match=f"[Ll]ine {len(lines)}:{len(lines[-1])} .*{message}"):
        unchanged.run(marked.replace("^", ""))


def test_partitions_are_named_as_hive_names_them(client):
    client.run(
        "CREATE TABLE w (id int) PARTITIONED BY (p string, q int, d decimal(6,2), c char(4))"
    )
    client.run("INSERT INTO w PARTITION (p = 007, q = '08', d = 10.50, c = 'ab c') VALUES (1)")
    client.run("INSERT INTO w PARTITION (p = 1.50, q = 1, d = 10, c) VALUES (2, NULL)")
    first, second = "p=1.5/q=1/d=10/c=__HIVE_DEFAULT_PARTITION__", "p=7/q=8/d=10.5/c=ab c"
    assert client.rows("SHOW PARTITIONS w") == [(first,), (second,)]
    assert client.rows("SHOW PARTITIONS w PARTITION (q = '01')") == [(first,)]


def test_overwriting_replaces_just_the_partitions_that_it_names_or_fills(client):
    client.run(
        "INSERT OVERWRITE TABLE t PARTITION (year = 2020) IF NOT EXISTS VALUES (7, '', '', 0)"
    )
    client.run("INSERT OVERWRITE TABLE t SELECT * FROM t WHERE id < 0")
    assert everything(client) == ROWS
    client.run("WITH w AS (SELECT * FROM t WHERE id = 2) INSERT OVERWRITE TABLE t SELECT * FROM w")
    assert everything(client) == ROWS[1:]
    client.run(
        "FROM t INSERT OVERWRITE TABLE t PARTITION (year = '2021') SELECT id, name, city, pay WHERE id < 0"
    )
    assert everything(client) == ROWS[1:2]
    client.run("TRUNCATE TABLE t PARTITION (year = 2020)")
    assert everything(client) == []


def test_a_write_replaces_only_the_segments_that_it_touches(cleave, client):
    before = set(cleave.folder.glob("public/*/*"))
    client.run("UPDATE t SET city = 'Graz' WHERE name = 'elm'")
    cleave.run("gc")
    after = set(cleave.folder.glob("public/*/*"))
    assert len(before) == len(after) == 2 and len(before & after) == 1
    assert everything(client) == [ROWS[0], (2, "elm", "Graz", 20, 2020), ROWS[2]]


def test_a_new_table_is_split_if_it_is_listed(cleave, client):
    with pytest.raises(SqlError, match="db.copy.name"):
        client.run("CREATE TABLE copy AS SELECT id AS shown, name FROM t")
    client.run("CREATE TABLE copy AS SELECT id, name AS shown FROM t")
    client.run("CREATE TABLE home AS SELECT * FROM t")
    client.run("CREATE TABLE twin LIKE t")
    assert everything(client, "copy") == [row[:2] for row in ROWS]
    assert everything(client, "home") == ROWS
    assert client.rows("DESCRIBE twin") == client.rows("DESCRIBE t")
    cleave.run("gc")
    assert sorted(each.name[:5] for each in cleave.folder.glob("public/*")) == ["db_co", "db_t_"]

    client.run("DROP TABLE copy")
    client.run("DROP DATABASE db CASCADE")
    assert client.rows("SHOW DATABASES") == [("default",)]
    cleave.run("gc")
    assert not list(cleave.folder.glob("p*/db_*"))


def test_an_added_column_is_private_until_the_config_names_it(cleave, client):
    stored = sorted(cleave.folder.glob("public/*/*/*"))
    client.run("ALTER TABLE t CHANGE COLUMN name `tree name` string")
    client.run("ALTER TABLE t ADD COLUMNS (name string COMMENT 'new', tags array<int>)")
    client.run("INSERT INTO t VALUES (4, 'oak', 'Graz', 40, 'x', array(1), 2021)")
    expected = [(*row[:4], None, None, row[4]) for row in ROWS] + [
        (4, "oak", "Graz", 40, "x", "[1]", 2021)
    ]
    assert everything(client) == expected
    assert set(stored) < set(cleave.folder.glob("public/*/*/*"))
    assert client.rows("DESCRIBE t")[4] == ("name", "string", "new")
    cleave.run("verify")

    cleave.configure({"db.t": LAYOUT | {"default": "public", "private": ["tree name"]}})
    assert "as the config says" in cleave.run("plan")
    cleave.configure({"db.t": LAYOUT | {"public": [*LAYOUT["public"], "name"]}})
    assert "the public site: new buckets of pay, the values of name\n" in cleave.run(
        "apply", "--yes"
    )
    assert everything(client) == expected


def test_a_table_is_renamed_once_the_config_does_not_name_it(cleave):
    with cleave.session() as client:
        create(client)
    cleave.configure({})
    with cleave.session(database="db") as client:
        client.run("ALTER TABLE t RENAME TO default.u")
        client.run("DELETE FROM default.u WHERE pay = 10")
        cleave.configure({"default.u": LAYOUT})
        assert "as the config says" in cleave.run("plan")
        cleave.run("gc")
        assert everything(client, "default.u") == ROWS[1:]
        assert client.rows("SHOW TABLES") == []


def test_load_data_reads_only_its_folder(cleave, client):
    inbox = cleave.folder / "inbox"
    inbox.mkdir()
    (inbox / "rows").write_text("4\x01\\N\x01\x0140\n")
    (inbox / "key").symlink_to(cleave.folder / "state" / "keyring")
    for path in ("key", "../state/keyring", cleave.folder / "cleave.yaml", inbox):
        with pytest.raises(SqlError, match="Permission denied"):
            client.run(f"LOAD DATA LOCAL INPATH '{path}' INTO TABLE t PARTITION (year = 1)")
    client.run(
        f"LOAD DATA INPATH 'file://{inbox}/rows' OVERWRITE INTO TABLE t PARTITION (year = 2021)"
    )
    assert everything(client) == [*ROWS[:2], (4, None, "", 40, 2021)]


def test_concurrent_writers_lose_nothing(cleave):
    with cleave.serve() as proxy, proxy.connect() as client:
        create(client)

        def write(writer):
            with proxy.connect(database="db") as own:
                for n in range(4):
                    own.run("UPDATE t SET pay = pay + 1 WHERE id = 1")
                    own.run(f"INSERT INTO t VALUES ({100 + 10 * writer + n}, '', '', 0, 2020)")

        def load():
            for _ in range(3):
                cleave.load("db.t", "id,name,city,pay,year\n50,,,0,2020\n")
                cleave.run("gc")

        with ThreadPoolExecutor(5) as pool:
            for each in [pool.submit(load), *(pool.submit(write, n) for n in range(4))]:
                each.result()
        assert client.rows("SELECT count(*), sum(pay) FROM t") == [(3 + 16 + 3, 60 + 16)]


def test_a_write_that_races_a_move_is_kept_or_refused(cleave):
    with cleave.serve() as proxy, proxy.connect() as client, ThreadPoolExecutor(1) as pool:
        create(client)
        moving = pool.submit(lambda: [cleave.run("rotate", "db.t") for _ in range(4)])
        kept, refused = len(ROWS), 0
        while not moving.done():
            try:
                client.run("INSERT INTO t VALUES (9, '', '', 0, 2020)")
                kept += 1
            except SqlError as error:
                assert "is being moved" in str(error)
                refused += 1
            assert client.rows("SELECT count(pay) FROM t") == [(kept,)]
        moving.result()
        assert refused > 0
