"""`plan`, `apply` and `sql` on embedded sites, and the quickstart."""

import json
import re
import subprocess

import pytest

from support.cleave import Cleave
from support.hive import free_port
from support.paths import ROOT

ROWS = "id,name,grade\n" + "".join(f"{n},n{n},{n % 3}\n" for n in range(600))
SPLIT = {"db.t": {"public": ["id"], "encrypted": {"grade": "range"}}}


def test_plan_changes_nothing_and_apply_asks_first(cleave):
    cleave.load("db.t", ROWS)
    cleave.configure(SPLIT | {"db.later": {}})
    plan = cleave.run("plan")
    assert plan.startswith(
        "db.t: split 600 rows\n"
        "  stays private: name\n"
        "  readable at the public site: id\n"
        "  encrypted at the public site: grade (range index)\n"
        "  warning: 3 of the 3 buckets of grade hold a single value"
    )
    assert "db.later: no such table" in plan
    moves = json.loads(cleave.run("plan", "--json"))
    assert moves["changes"] == 1
    assert {each["table"]: each["move"] for each in moves["tables"]} == {
        "db.t": "rewrite",
        "db.later": "absent",
    }
    for answer in ("", "n\n"):
        assert "Nothing was changed" in cleave.fail("apply", stdin=answer)
    assert not list((cleave.folder / "public").iterdir())

    assert "3 of the 3 buckets of grade hold a single value" in cleave.run("apply", stdin="y\n")
    assert cleave.rows("SELECT count(*), min(name) FROM db.t WHERE grade = 2") == [(200, "n101")]
    assert "db.t: as the config says" in cleave.run("apply")


def test_queries_follow_the_catalog_until_apply(tmp_path):
    cleave = Cleave(tmp_path, SPLIT)
    cleave.load("db.t", ROWS)
    cleave.configure(
        {"db.t": {"public": ["id"], "encrypted": {"grade": {"index": "range", "buckets": 2}}}}
    )
    assert "grade has another number of buckets" in cleave.attempt("plan").stdout
    cleave.configure({"db.t": {"default": "public"}})
    plan = cleave.run("plan")
    assert "name is private, not public" in plan and " kB to the public site" in plan
    assert "becomes visible to the public site: the values of name, the values of grade" in plan
    assert "not stored as the config says" in cleave.fail("import", "db.t", "input.csv")
    assert "cannot be taken back" in cleave.attempt("apply").stdout
    with cleave.session() as client:
        sql = "SELECT name FROM db.t WHERE name = 'n4'"
        assert "public:" not in client.explain(sql)
        cleave.run("apply", "--yes")
        assert "private:" not in client.explain(sql) and client.rows(sql) == [("n4",)]
        cleave.configure({})
        assert "join 600 rows back" in cleave.run("apply", "--yes")
        cleave.run("gc")
        assert client.rows(sql) == [("n4",)] and not list((tmp_path / "public").iterdir())


@pytest.fixture(scope="module")
def sql(tmp_path_factory):
    cleave = Cleave(tmp_path_factory.mktemp("sql"))
    cleave.load("db.t", 'n,text\n1.5,"a,""é\t\\\x1b"\n20,\n,""\n')
    with cleave.serve() as proxy:
        yield lambda *arguments, **options: cleave.attempt(
            "sql", "-u", proxy.url, *arguments, **options
        )


@pytest.mark.parametrize(
    ("format_", "expected"),
    [
        ("csv", 'n,text\n1.5,"a,""é\t\\\x1b"\n20.0,\n,""\n'),
        ("tsv", 'n\ttext\n1.5\ta,"é\\t\\\\\\x1b\n20.0\t\\N\n\\N\t\n'),
        ("table", '   n  text\n----  -----------\n 1.5  a,"é\\t\\\\x1b\n20.0  NULL\nNULL  \n(3 rows)\n'),
    ],
)  # fmt: skip
def test_formats_keep_text_as_text(sql, format_, expected):
    assert sql("--format", format_, "-e", "SELECT n, text FROM db.t").stdout == expected


def test_json(sql):
    printed = sql("--format=json", "-e", "SELECT n, text, 1 AS one FROM db.t LIMIT 2").stdout
    assert json.loads(printed) == [
        {"n": "1.5", "text": 'a,"é\t\\\x1b', "one": 1},
        {"n": "20.0", "text": None, "one": 1},
    ]


def test_a_script_stops_at_its_first_error(sql):
    done = sql("--format=csv", stdin="USE db; SELECT ';' AS a; -- ;\nSELECT b FROM t; SELECT 2;")
    assert (done.returncode, done.stdout) == (1, "a\n;\n")
    assert "Invalid table alias or column reference 'b'" in done.stderr


def test_no_server(cleave):
    url = f"jdbc:hive2://127.0.0.1:{free_port()}/"
    assert "Cannot reach the server at 127.0.0.1" in cleave.fail("sql", "-u", url, "-e", "SELECT 1")


def test_quickstart():
    command = [ROOT / "deploy" / "quickstart"]
    done = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert '"level"' not in done.stdout + done.stderr
    assert '"level"' in (ROOT / "build" / "quickstart" / "serve.log").read_text()
    shown = done.stdout
    _, layout, loading, exposure, answer, asked, held, next_steps = shown.split("\n== ")
    assert "strict: true" in layout and "warning" not in loading + exposure
    smallest = re.findall(r"the smallest of (\d+) rows", exposure)
    assert len(smallest) == 2 and min(map(int, smallest)) >= 100 and "single" not in exposure
    assert re.search(r"Ivan Abara +555-0876 +4 +3835.74", answer)
    assert "'Oslo'" in asked and "cleave_b2" in asked and "amount" not in asked
    assert "cleave_e3" in held and "Abara" not in held and "555-" not in held
    assert "deploy/local-hive beeline -u jdbc:hive2://" in next_steps
