"""What a write may put in the clear: the cases of tests/guard, and the life of marks."""

import re

import pytest

from support import suites
from support.cleave import Cleave
from support.client import SqlError
from support.hive import ROW_MODE
from support.paths import TESTS
from support.sql_files import read_cases

PATIENTS = {"public": ["id", "city"], "private": ["name"], "default": "encrypted"}
LAYOUTS = {
    "patients": PATIENTS,
    "visits": {"default": "public", "encrypted": {"code": "none"}},
    "icd": {"default": "public"},
    "out": {"default": "public", "encrypted": {"e": "none"}},
    "made": {"default": "public"},
    "shown": {"default": "public", "fill_from_sensitive": ["k"]},
    "open": {"default": "public", "fill_from_sensitive": ["k", "s"]},
}
ROWS = {
    "patients": "id,city,name,dx,age\n1,Oslo,Ann A,B20,50\n2,Bern,Bo B,J10,30\n",
    "visits": "id,patient,ward,code\n1,1,east,B20\n2,2,west,J10\n",
    "icd": "code,label,low,high\nB20,hiv,0,40\nJ10,flu,41,99\n",
    "out": "k,s,e\n1,x,y\n",
    "shown": "k,s\n1,x\n",
    "open": "k,s\n1,x\n",
}
ANYWHERE = ["values", "rows", "hops"]


def cases_in(*names):
    return [case for name in names for case in read_cases(TESTS / "guard" / f"{name}.test")]


def clinic(folder, database, tables=ROWS, layouts=LAYOUTS, **options):
    cleave = Cleave(folder, {f"{database}.{name}": it for name, it in layouts.items()}, **options)
    for name in tables:
        cleave.load(f"{database}.{name}", ROWS[name])
    return cleave


def verdict(client, sql):
    try:
        operation = client.start(sql)
    except SqlError as error:
        if leak := re.search(r"read \w+\.\w+\.(\w+), .* from \w+\.([\w.]+), which", str(error)):
            return f"refused: {leak[1]} from {leak[2]}"
        if choice := re.search(r"\w+\.([\w.]+), which is sensitive, .* `strict` is on", str(error)):
            return f"strictly refused: {choice[1]}"
        return f"failed: {error}"
    log = "\n".join(line for (line,) in client.fetch(operation, fetchType=1))
    client.close(operation)
    choice = re.search(r"WARN +: \w+\.([\w.]+), which is sensitive", log)
    return f"warned: {choice[1]}" if choice else "allowed"


def check(cleave, database, cases, **settings):
    wrong = []
    with cleave.serve() as proxy:
        for case in cases:
            with proxy.connect(database=database, configuration=settings) as client:
                *before, last = case.statements
                for sql in before:
                    if sql.startswith("?"):
                        assert verdict(client, sql[1:]).startswith("failed"), sql
                    else:
                        client.run(sql)
                expected = case.expected
                if cleave.settings.get("strict"):
                    expected = expected.replace("warned", "strictly refused")
                if (got := verdict(client, last)) != expected:
                    wrong.append(f"{case.text}\n  expected {expected}\n  got {got}")
                for name in sorted(set(re.findall(r"\b(?:lens|hop2?|made)\b", case.text))):
                    client.run(f"DROP {'VIEW' if name == 'lens' else 'TABLE'} IF EXISTS {name}")
    assert not wrong, "\n\n".join(wrong)


@pytest.mark.parametrize("strict", [False, True])
def test_cases_on_embedded_sites(tmp_path, strict):
    cases = cases_in("rows") if strict else cases_in(*ANYWHERE, "embedded")
    check(clinic(tmp_path, "db", strict=strict), "db", cases)


@pytest.mark.jvm
@pytest.mark.parametrize("name", ["first", *suites.in_suite("secrecy", "hive", "hops")])
def test_cases_with_a_private_hive(private_hive, tmp_path, name):
    cases = cases_in("hive")[:2] if name == "first" else cases_in(name)
    tables = ["patients"] if name == "first" else ROWS
    database = f"guard_{name}"
    private_hive.run(f"CREATE DATABASE {database}")
    cleave = clinic(tmp_path, database, tables, private=private_hive.site())
    partitioned = [case for case in cases if "made PARTITIONED" in case.text]
    check(cleave, database, [case for case in cases if case not in partitioned], **ROW_MODE)
    cleave.configure({f"{database}.patients": PATIENTS, f"{database}.made": LAYOUTS["out"]})
    check(cleave, database, partitioned, **ROW_MODE)


LEAK = "INSERT INTO db.out SELECT id, dx, '' FROM db.hop"


@pytest.fixture
def marked(tmp_path):
    cleave = clinic(tmp_path, "db", ["patients", "out"])
    with cleave.session() as client:
        client.run("CREATE TABLE db.hop AS SELECT id, dx FROM db.patients")
    return cleave


def test_marks_outlast_the_catalog_and_their_origin(marked):
    with marked.session() as client:
        client.run("DROP TABLE db.patients")
    marked.run("gc")
    for file in marked.folder.glob("state/catalog.db*"):
        file.unlink()
    marked.run("recover")
    with marked.session() as client:
        assert verdict(client, LEAK) == "refused: s from patients.dx"


def test_marks_name_their_origin_after_it_is_renamed(marked):
    marked.configure({"db.out": LAYOUTS["out"]})
    with marked.session() as client:
        client.run("ALTER TABLE db.patients RENAME TO db.people")
        assert verdict(client, LEAK) == "refused: s from people.dx"


def test_apply_does_not_publish_a_marked_column(marked):
    tables = {"db.patients": PATIENTS, "db.out": LAYOUTS["out"]}
    marked.configure(tables | {"db.hop": {"default": "public"}})
    assert "db.hop.dx was filled from db.patients.dx" in marked.fail("apply", "--yes")
    assert not list(marked.folder.glob("public/db_hop*"))
    marked.configure(tables | {"db.hop": {"default": "public", "fill_from_sensitive": ["dx"]}})
    marked.run("apply", "--yes")
    assert list(marked.folder.glob("public/db_hop*"))


def test_a_column_that_the_config_now_hides_is_not_written_in_the_clear(marked):
    hidden = {"public": ["id"], "private": ["name", "city"], "default": "encrypted"}
    marked.configure({"db.patients": hidden, "db.out": LAYOUTS["out"]})
    insert = "INSERT INTO db.patients VALUES (3, 'Rome', 'Cy', 'J10', 20)"
    with marked.session() as client:
        for sql in (insert, "UPDATE db.patients SET city = 'Rome'"):
            with pytest.raises(SqlError, match="city is public, not private.*cleave apply"):
                client.run(sql)
        copy = "INSERT INTO db.out SELECT id, city, '' FROM db.patients"
        assert verdict(client, copy) == "refused: s from patients.city"
        marked.run("apply", "--yes")
        assert verdict(client, insert) == "allowed"


def test_a_server_that_was_not_reloaded_follows_what_apply_did(marked):
    swapped = {"public": ["id", "name"], "private": ["city"], "default": "encrypted"}
    with marked.session() as client:
        marked.configure({"db.patients": swapped, "db.out": LAYOUTS["out"]})
        marked.run("apply", "--yes")
        insert = "INSERT INTO db.patients VALUES (3, 'Rome', 'Cy', 'J10', 20)"
        assert verdict(client, insert) == "allowed"
        copy = "INSERT INTO db.out SELECT id, city, '' FROM db.patients"
        assert verdict(client, copy) == "refused: s from patients.city"


def test_apply_minds_who_chose_a_tables_rows(marked):
    with marked.session() as client:
        client.run("CREATE TABLE db.ill AS SELECT id FROM db.patients WHERE dx = 'B20'")
    tables = {"db.patients": PATIENTS, "db.out": LAYOUTS["out"], "db.ill": {"default": "public"}}
    marked.configure(tables)
    assert "warning: db.patients.dx, which is sensitive, chose the rows" in marked.run("plan")
    marked.settings["strict"] = True
    marked.configure(tables)
    assert "chose the rows of db.ill" in marked.fail("apply", "--yes")
    assert not list(marked.folder.glob("public/db_ill*"))


def test_a_sensitive_partition_key_chooses_the_rows_that_are_removed(tmp_path):
    cleave = Cleave(tmp_path, {"default.t": {"public": ["id", "day"]}}, strict=True)
    with cleave.session() as client:
        client.run("CREATE TABLE t (id int) PARTITIONED BY (day int, sex string)")
        client.run("INSERT INTO t VALUES (1, 1, 'f'), (2, 1, 'm'), (3, 2, 'm')")
        for sql in (
            "ALTER TABLE t DROP PARTITION (sex = 'm')",
            "TRUNCATE TABLE t PARTITION (day = 1, sex = 'm')",
            "INSERT OVERWRITE TABLE t PARTITION (day, sex) SELECT 4, 1, 'm'",
        ):
            assert verdict(client, sql) == "strictly refused: t.sex"
        assert verdict(client, "TRUNCATE TABLE t PARTITION (day = 2, sex)") == "allowed"
        assert client.rows("SELECT id FROM t ORDER BY id") == [(1,), (2,)]
