"""What `import` makes of the files in tests/files/saved.toml."""

import tomllib

import pytest

from support.cleave import Cleave
from support.client import SqlError
from support.paths import ROOT
from support.sql_files import show

CASES = tomllib.loads((ROOT / "tests" / "files" / "saved.toml").read_text())


@pytest.fixture(scope="module")
def served(tmp_path_factory):
    cleave = Cleave(tmp_path_factory.mktemp("saved"), load_folder=".")
    with cleave.session() as client:
        yield cleave, client


def rows_of(result):
    return [" ".join(map(show, row)) for row in result.rows]


@pytest.mark.parametrize("name", CASES)
def test_a_saved_file_is_read_rightly_or_refused(served, name):
    cleave, client = served
    case = CASES[name]
    (cleave.folder / "saved.csv").write_bytes(case["text"].encode())
    command = ["import", f"default.{name}", "saved.csv"]
    if "table" in case:
        client.run(f"CREATE TABLE {name} ({case['table']})")
    if "error" in case:
        error = cleave.fail(*command)
        assert case["error"] in error and "secret" not in error
        if "rows" not in case:
            return
    said = cleave.run(*command, *case.get("flags", "").split())
    result = client.run(f"SELECT * FROM {name} ORDER BY 1")
    assert rows_of(result) == case["rows"]
    if "columns" in case:
        found = zip(result.names, result.types, strict=True)
        assert ", ".join(f"{n.split('.')[1]} {type_}" for n, type_ in found) == case["columns"]
    assert [part for part in case.get("says", []) if part not in said] == [], said
    assert "says" in case or not ("note:" in said or "warning:" in said), said


@pytest.mark.parametrize("separator", ["\1", ",", "\t"])
def test_load_data_takes_every_line_and_byte_as_hive_does(served, separator):
    cleave, client = served
    lines = [r"a; C:\temp\new;2", r"b; NULL;3", r"c;\N;\N", "d;;0", "Total; NULL;5"]
    (cleave.folder / "rows").write_text("\n".join(lines).replace(";", separator))
    client.run("CREATE TABLE IF NOT EXISTS loaded (k string, s string, n int)")
    client.run("LOAD DATA LOCAL INPATH 'rows' OVERWRITE INTO TABLE loaded")
    assert client.rows("SELECT * FROM loaded ORDER BY 1") == [
        ("Total", " NULL", 5),
        ("a", r" C:\temp\new", 2),
        ("b", " NULL", 3),
        ("c", None, None),
        ("d", "", 0),
    ]


@pytest.mark.parametrize(
    ("type_", "text"),
    [
        ("boolean", "t"),
        ("date", "20240501"),
        ("timestamp", "2024-05-01 10:00:00-03:00"),
        ("double", "inf"),
        ("int", "(3)"),
        ("int", "1e+05"),
    ],
)
def test_load_data_takes_no_spelling_that_hive_would_read_otherwise(served, type_, text):
    cleave, client = served
    (cleave.folder / "rows").write_text(f"1\1{text}\n")
    client.run(f"CREATE TABLE IF NOT EXISTS strict_{type_} (id int, v {type_})")
    with pytest.raises(SqlError, match="line 1, column v"):
        client.run(f"LOAD DATA LOCAL INPATH 'rows' INTO TABLE strict_{type_}")
