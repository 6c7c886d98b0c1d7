"""What bucket ids, cell lengths, key lists and row ids show the provider."""

import json
import random
import re
import signal
import time

import duckdb
import pytest

from support.cleave import Cleave
from support.client import SqlError

DIAGNOSES = ["flu", "gout", "asthma", "migraine", "hypertension", "type 2 diabetes mellitus",
             "schizoaffective disorder, bipolar type", "é" * 90]  # fmt: skip
COLUMNS = "id int, sex string, dx string, age int, phone string"
INDEXED = {"sex": "range", "dx": "range", "age": "range", "phone": "hash"}
CLEAR_ID = {"public": ["id"]}


def patients(count, first=0):
    """A third of them are 40, and a few have no age."""
    chance = random.Random(first)
    for n in range(first, first + count):
        age = None if n % 97 == 0 else 40 if n % 3 == 0 else chance.randrange(100)
        yield n, chance.choice("FM"), chance.choice(DIAGNOSES), age, f"tel{n}"


def as_csv(rows, header="id,sex,dx,age,phone"):
    lines = (",".join("" if v is None else f'"{v}"' if isinstance(v, str) else str(v) for v in row)
             for row in rows)  # fmt: skip
    return header + "\n" + "".join(line + "\n" for line in lines)


def files_of(cleave, table):
    """The table's public files, as a relation of DuckDB."""
    return f"read_parquet('{cleave.folder}/public/db_{table}_*/*/*.parquet')"


def stored(cleave, table):
    """Without those that were replaced."""
    cleave.run("gc")
    return files_of(cleave, table)


def buckets_of(cleave, table, rows, positions):
    """For each column, the values of the rows in each bucket. The first column is the clear id."""
    by_id = {row[0]: row for row in rows}
    ids = ", ".join(f"cleave_b{position}" for position in positions)
    found = {position: {} for position in positions}
    for id_, *buckets in duckdb.sql(f"SELECT id, {ids} FROM {stored(cleave, table)}").fetchall():
        for position, bucket in zip(positions, buckets, strict=True):
            found[position].setdefault(bucket, []).append(by_id[id_][position])
    return {position: list(buckets.values()) for position, buckets in found.items()}


def assert_none_is_thin(buckets, least_rows):
    for position, contents in buckets.items():
        for values in contents if len(contents) > 1 else []:
            assert len(values) >= least_rows and len(set(values) - {None}) > 1, position


def warnings_of(client, sql):
    operation = client.start(sql)
    lines = [line for (line,) in client.fetch(operation, fetchType=1)]
    client.close(operation)
    return "\n".join(line for line in lines if line.startswith("WARN"))


def test_every_path_that_loads_warns_of_thin_buckets(tmp_path):
    layout = CLEAR_ID | {"encrypted": INDEXED}
    cleave = Cleave(tmp_path, load_folder=".")
    cleave.load("db.applied", as_csv(patients(1500)))
    cleave.configure({f"db.{name}": layout for name in ("applied", "imported", "made", "copy")})
    faults = [
        "2 of the 2 buckets of sex hold a single value",
        r"\d of the \d+ buckets of age holds? a single value|NULLs of age have a bucket",
        r"a tag of phone holds only \d rows?, where `least_rows` is 100",
    ]

    def check(said):
        for fault in faults:
            assert re.search(f"(?i)warn.*({fault})", said), said

    check(cleave.run("plan"))
    check(cleave.run("apply", "--yes").split("writing a new generation")[1])
    check(cleave.load("db.imported", as_csv(patients(1500))))
    check(cleave.load("db.imported", as_csv(patients(200, 1500))))
    (tmp_path / "rows").write_text("1\1F\1flu\1\\N\1tel1\n2\1M\1flu\0017\1tel2\n")
    with cleave.serve() as proxy, proxy.connect(database="db") as client:
        assert warnings_of(client, f"CREATE TABLE made ({COLUMNS})") == ""
        for sql in (
            "CREATE TABLE copy AS SELECT * FROM applied",
            "INSERT INTO made SELECT * FROM applied",
            "INSERT INTO made VALUES (1, 'F', 'flu', NULL, 'a'), (2, 'M', 'flu', 3, 'b')",
            f"LOAD DATA LOCAL INPATH '{tmp_path}/rows' INTO TABLE made",
            "UPDATE made SET dx = 'gout' WHERE id = 700",
            "MERGE INTO made t USING applied s ON t.id = s.id + 5000 WHEN NOT MATCHED THEN "
            "INSERT VALUES (s.id, s.sex, s.dx, s.age, s.phone)",
        ):
            check(warnings_of(client, sql))
        sql = "INSERT OVERWRITE TABLE db.copy SELECT * FROM db.applied"
        printed = cleave.attempt("sql", "-u", proxy.url, "-e", sql)
    assert printed.returncode == 0 and printed.stdout == ""
    check(printed.stderr)
    assert all(line.startswith("warning: in db.copy, ") for line in printed.stderr.splitlines())


def test_plan_sees_a_skewed_column_and_is_silent_about_an_even_one(cleave):
    rows = [(n, 0 if n % 2 else n, n * 7919 % 10007) for n in range(8000)]
    cleave.load("db.t", as_csv(rows, "id,skewed,even"))
    cleave.configure({"db.t": CLEAR_ID | {"encrypted": {"skewed": "range", "even": "range"}}})
    (warning,) = re.findall("warning.*", cleave.run("plan"))
    assert re.search(r"1 of the \d+ buckets of skewed holds a single value", warning)


@pytest.mark.parametrize("kind", ["range", "hash"])
def test_strict_merges_buckets_and_keeps_the_answers(tmp_path, kind):
    layout = CLEAR_ID | {"encrypted": dict.fromkeys(INDEXED, kind), "least_rows": 150}
    cleave = Cleave(tmp_path, {"db.t": layout, "db.copy": layout}, strict=True)
    rows = list(patients(6000))
    assert "warning" not in cleave.load("db.t", as_csv(rows))
    buckets = buckets_of(cleave, "t", rows, [1, 2, 3, 4])
    assert_none_is_thin(buckets, 150)
    assert len(buckets[1]) == 1 and len(buckets[4]) >= 16
    assert "Nothing to do" in cleave.run("plan")
    (status,) = json.loads(cleave.run("status", "--json"))["tables"]
    assert status["columns"][4]["index"]["drift"] < 2

    source = f"read_csv('{tmp_path}/input.csv')"
    with cleave.session(database="db") as client:
        for tail in (
            "WHERE age IS NULL ORDER BY id",
            "WHERE age IS NOT NULL AND NOT (age >= 3) ORDER BY id",
            "WHERE phone = 'tel97' OR dx = 'flu' AND age = 1 ORDER BY id",
            *(f"ORDER BY age {way} NULLS {nulls}, id LIMIT 200"
              for way in ("ASC", "DESC") for nulls in ("FIRST", "LAST")),
        ):  # fmt: skip
            found = client.run(
                f"SELECT id, age FROM t {tail}", confOverlay={"cleave.force_rules": "true"}
            )
            assert found.rows == duckdb.sql(f"SELECT id, age FROM {source} {tail}").fetchall(), tail
        young = "SELECT count(*) FROM {} WHERE age < 60"
        found = client.run(young.format("t"), confOverlay={"cleave.force_rules": "true"})
        assert found.rows == duckdb.sql(young.format(source)).fetchall()
        assert warnings_of(client, "CREATE TABLE copy AS SELECT * FROM t WHERE id < 2000") == ""
        assert warnings_of(client, "INSERT INTO copy VALUES (-1, 'X', 'rare', NULL, 'new')") == ""
    copied = [*rows, (-1, "X", "rare", None, "new")]
    assert_none_is_thin(buckets_of(cleave, "copy", copied, [1, 2, 3, 4]), 150)
    cleave.run("rotate", "db.t")
    assert_none_is_thin(buckets_of(cleave, "t", rows, [1, 2, 3, 4]), 150)


def test_strict_gives_a_tiny_load_one_bucket_and_leaves_given_buckets_alone(tmp_path):
    given = {"sex": {"index": "range", "buckets": 2}}
    cleave = Cleave(tmp_path, {"db.t": CLEAR_ID | {"encrypted": INDEXED | given}}, strict=True)
    rows = list(patients(60))
    (warning,) = re.findall("warning.*", cleave.load("db.t", as_csv(rows)))
    assert "buckets of sex hold a single value" in warning
    buckets = buckets_of(cleave, "t", rows, [1, 2, 3, 4])
    assert [len(each) for each in buckets.values()] == [2, 1, 1, 1]


def test_turning_strict_on_refuses_new_rows_in_thin_buckets_until_apply(tmp_path):
    tables = {"db.t": CLEAR_ID | {"encrypted": {"dx": "range"}}}
    cleave = Cleave(tmp_path, tables)
    rows = list(patients(2000))
    cleave.load("db.t", as_csv(rows))
    insert = "INSERT INTO db.t VALUES (-1, 'F', 'flu', 1, 'a'), (-2, 'F', 'gout', 1, 'b')"
    with cleave.serve() as proxy, proxy.connect() as client:
        client.run(insert)
        cleave.settings["strict"] = True
        cleave.configure(tables)
        proxy.process.send_signal(signal.SIGHUP)
        with pytest.raises(SqlError, match="cleave apply"):
            for _ in range(200):
                client.run(insert)
                time.sleep(0.05)
        client.run("DELETE FROM db.t WHERE id = -1")
        assert "dx has buckets that `strict` has not merged" in cleave.run("apply", "--yes")
        assert warnings_of(client, insert) == ""
        client.run("DELETE FROM db.t WHERE id < 0")
    buckets = buckets_of(cleave, "t", rows, [2])
    assert_none_is_thin(buckets, 100)
    assert len(buckets[2]) == 4


def test_under_strict_a_column_shares_a_domain_only_if_no_bucket_is_thin_for_it(tmp_path):
    layout = CLEAR_ID | {"encrypted": {"who": {"index": "hash", "domain": "person"}}}
    cleave = Cleave(tmp_path, {f"db.{name}": layout for name in "abc"}, strict=True)
    loads = {"a": 3000, "b": 9000, "c": 500}
    rows = {name: [(n, n % 3000) for n in range(count)] for name, count in loads.items()}
    said = {name: cleave.load(f"db.{name}", as_csv(rows[name], "id,who")) for name in "acb"}
    assert "warning" not in said["a"] + said["b"]
    assert "the buckets of the domain person are too fine for who" in said["c"]
    tags = {}
    for name in loads:
        assert_none_is_thin(buckets_of(cleave, name, rows[name], [1]), 100)
        sql = f"SELECT cleave_b1 FROM {stored(cleave, name)} WHERE id < 500 ORDER BY id"
        tags[name] = duckdb.sql(sql).fetchall()
    assert tags["a"] == tags["b"] != tags["c"]
    assert "Nothing to do" in cleave.run("plan")
    with cleave.session(database="db", configuration={"cleave.bucket_join": "always"}) as client:
        assert client.rows("SELECT count(*) FROM a JOIN c ON a.who = c.who") == [(500,)]


@pytest.mark.parametrize(
    "encrypted",
    [
        {"dx": "none"},
        {"dx": "none", "age": "none"},
        {"dx": {"group": "g"}, "weight": {"group": "g"}},  # No DOUBLE is packed.
    ],
    ids=["alone", "packed", "beside_a_double"],
)
def test_text_of_few_values_has_one_width(cleave, encrypted):
    cleave.configure({"db.t": CLEAR_ID | {"encrypted": encrypted}})
    rows = [(n, dx, n % 90, n / 2) for n, dx in enumerate([*DIAGNOSES, None, ""] * 100)]
    literals = [f"({n}, {'NULL' if dx is None else repr(dx)}, {age}, {weight})"
                for n, dx, age, weight in rows]  # fmt: skip
    with cleave.session() as client:
        client.run("CREATE DATABASE db")
        client.run("CREATE TABLE db.t (id int, dx string, age int, weight double)")
        for part in (literals[:1], literals[10:], literals[1:7], *zip(literals[7:10])):
            client.run("INSERT INTO db.t VALUES " + ", ".join(part))
        assert client.rows("SELECT * FROM db.t ORDER BY id") == rows
        assert client.rows("SELECT sum(weight) FROM db.t") == [(sum(row[3] for row in rows),)]
    widths = f"SELECT DISTINCT octet_length(cleave_e1) FROM {files_of(cleave, 't')}"
    assert len(duckdb.sql(widths).fetchall()) == 1
    (exposure,) = json.loads(cleave.run("exposure", "--json"))
    assert exposure["columns"]["dx"]["lengths"]["rows"] == 0
    assert exposure["columns"]["dx"]["learns"] == "its width"
    cleave.run("verify")


def test_exposure_measures_what_lengths_show(cleave):
    """Text of many values keeps its size classes, and one frequent value has a class to itself."""
    notes = ["x" * 40 if n % 2 else f"n{n * 7919 % 10007}" for n in range(1000)]
    rows = [(n, note, DIAGNOSES[n % 7]) for n, note in enumerate(notes)]
    cleave.load("db.t", as_csv(rows, "id,note,dx"))
    cleave.configure({"db.t": {"encrypted": ["note", "dx"]}})
    for _ in ("as it would be stored", "as stored"):
        said = cleave.run("exposure")
        assert "2 size classes, the smallest of 500 rows; 1.0 bits a row; 1 holds a single" in said
        assert "warning: the lengths of cells give away 1 value of note" in said
        assert re.search("dx +encrypted +its width", said)
        cleave.run("apply", "--yes")
    sizes = f"SELECT count(*) FROM {stored(cleave, 't')} GROUP BY octet_length(cleave_e1)"
    assert duckdb.sql(sizes).fetchall() == [(500,), (500,)]


@pytest.mark.parametrize(
    ("index", "settings", "is_sent"),
    [
        ("hash", {}, False),
        ("hash", {"public": {"embedded": "public", "log": "public.log", "reveal_matches": True}}, True),
        ("hash", {"strict": True}, True),
        ({"index": "hash", "buckets": 8}, {}, True),
        ({"index": "hash", "buckets": 64}, {}, False),
    ],
)  # fmt: skip
def test_tags_chosen_by_private_rows_go_only_if_each_covers_least_rows(
    tmp_path, index, settings, is_sent
):
    cleave = Cleave(tmp_path, {"db.t": CLEAR_ID | {"encrypted": {"phone": index}}}, **settings)
    cleave.load("db.t", as_csv(patients(3000)))
    cleave.load("db.staff", "name,phone\nann,tel7\nbob,tel8\n")
    join = "SELECT t.id FROM db.t JOIN db.staff s ON t.phone = s.phone WHERE s.name = 'ann'"
    with cleave.session() as client:
        assert client.run(join, confOverlay={"cleave.force_rules": "true"}).rows == [(7,)]
    assert bool(re.search(r"cleave_b4 (IN|=)", (tmp_path / "public.log").read_text())) == is_sent


def test_the_users_name_stays_at_home(cleave):
    cleave.configure({"db.t": {"default": "public"}})
    cleave.load("db.t", "id,owner,city\n1,annmarker,Oslo\n2,ANNMARKER@corp,Oslo\n10009,b,Oslo\n")
    (cleave.folder / "public.log").write_text("")
    with cleave.session(user="annmarker", database="db") as client:
        for sql, expected in (
            ("SELECT id FROM t WHERE owner = current_user() AND city = 'Oslo'", 1),
            ("SELECT id FROM t WHERE owner IN ('x', logged_in_user())", 1),
            ("SELECT id FROM t WHERE owner LIKE concat(upper(current_user()), '@%')", 2),
            ("SELECT id FROM t WHERE reverse(owner) = reverse(current_user())", 1),
            ("SELECT id FROM t, (SELECT current_user() AS u) me WHERE owner = u", 1),
            ("SELECT max(id - (length(current_user()) + 10000)) FROM t", 0),
            ("SELECT count(*) FROM t GROUP BY concat(city, current_user())", 3),
        ):
            assert client.rows(sql) == [(expected,)], sql
        assert client.change("DELETE FROM t WHERE owner = current_user()") == 1
    sent = (cleave.folder / "public.log").read_text()
    assert "'Oslo'" in sent
    assert not re.search("(?i)annmarker|rekramnna|10009", sent)


def test_row_ids_show_nothing_of_rows_that_stayed_at_home(cleave):
    cleave.configure({"db.t": CLEAR_ID})
    cleave.load("db.t", as_csv(patients(10)))
    with cleave.session(database="db") as client:
        client.run("CREATE TABLE home AS SELECT * FROM t")
        client.run("DELETE FROM home WHERE sex = 'F' OR id > 3")
        client.run("INSERT INTO t (id) VALUES (10)")
        ((kept,),) = client.rows("SELECT count(*) FROM home")
    cleave.configure({"db.t": CLEAR_ID, "db.home": CLEAR_ID})
    cleave.run("apply", "--yes")
    for table, rows in (("t", 11), ("home", kept)):
        ends = f"SELECT min(cleave_row), max(cleave_row) FROM {files_of(cleave, table)}"
        assert duckdb.sql(ends).fetchall() == [(1, rows)]


@pytest.mark.parametrize("kind", ["range", "hash"])
def test_a_domain_that_is_made_again_gets_new_ids(cleave, kind):
    index = {"index": kind, "domain": "phone", "buckets": 64}
    cleave.configure({"db.t": CLEAR_ID | {"encrypted": {"phone": index}}})
    ids = []
    for _ in range(2):
        cleave.load("db.t", as_csv(patients(200)))
        ids.append(duckdb.sql(f"SELECT id, cleave_b4 FROM {stored(cleave, 't')}").fetchall())
        with cleave.session() as client:
            client.run("DROP TABLE db.t")
    assert len(set(ids[0]) & set(ids[1])) < 30
