import datetime
import decimal
import gzip
import json

import duckdb
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from support.cleave import Cleave

SPLIT = {"db.t": {"public": ["id"], "encrypted": {"amount": "range"}}}


def everything(cleave):
    with cleave.session() as client:
        return client.run("SELECT * FROM db.t ORDER BY 1")


def test_csv_types_are_inferred_only_where_nothing_is_lost(cleave):
    cleave.load(
        "db.t",
        "id,money,real,flag,day,moment,zip,phone,ambiguous,short,huge,Mixed Case,nothing\n"
        f"1,1.5,1e3,true,2020-01-02,2020-01-02,007,+4712,01/02/2024,01-02-03,{'9' * 39},1,\n"
        f'2,-20.25,2.5,FALSE,,2020-01-02 03:04:05.123456789,123,+4713,03/04/2024,04-05-06,1,"",\n',
    )
    result = everything(cleave)
    assert result.types[:6] == ["bigint", "decimal(18,2)", "double", "boolean", "date", "timestamp"]
    assert result.types[6:] == ["string"] * 4 + ["string", "bigint", "string"]
    assert result.names[11] == "t.mixed case"
    assert result.rows[0][1:8] == (
        "1.50",
        1000.0,
        True,
        "2020-01-02",
        "2020-01-02 00:00:00",
        "007",
        "+4712",
    )
    assert result.rows[1][4:6] == (None, "2020-01-02 03:04:05.123456789")


@pytest.mark.parametrize(
    "csv",
    [
        'id,note\n1,"a,""b""\nc"\n2,""\n3,\n',
        '\ufeffID;Note\r\n1;"a,""b""\nc"\r\n2;""\r\n3;\r\n',
        'id\tnote\n1\t"a,""b""\nc"\n2\t""\n3\t',
    ],
)
def test_csv_dialects(cleave, csv):
    cleave.load("db.t", csv)
    assert everything(cleave).rows == [(1, 'a,"b"\nc'), (2, ""), (3, None)]


CLEAN = "id,name,amount,day\n1,Zoë,1234.50,2024-01-13\n2,,-0.25,2024-02-01\n"
SAVED = {
    "utf16.csv": CLEAN.encode("utf-16"),
    "utf16-unmarked.csv": CLEAN.encode("utf-16-be"),
    "utf32.csv": CLEAN.encode("utf-32"),
    "packed.csv.gz": gzip.compress(CLEAN.encode()),
    "old-mac.csv": CLEAN.replace("\n", "\r"),
    "titled.csv": "Sales, 2024\n\n" + CLEAN.replace("\n2", "\n\n,,,\n2"),
    "padded.csv": ",Sales,,,,\n" + "".join(f",{line},\n" for line in CLEAN.split()),
    "german.csv": "sep=;\nid;name;amount;day\n1;Zoë;1.234,50;13.01.2024\n2;;-0,25;01.02.2024\n",
    "french.csv": "id;name;amount;day\n1;Zoë;1\u202f234,50;13/01/2024\n2;;\u22120,25;01/02/2024\n",
    "american.csv": 'id,name,amount,day\n1,Zoë,"1,234.50",1/13/2024\n2,,-0.25,2/1/2024\n',
    "named.csv": 'id,name,amount,day\n1,Zoë,1234.50,13-Jan-2024\n2,,-0.25,"February 1, 2024"\n',
}
TOLD = {
    "latin.csv": (CLEAN.encode("cp1252"), "--encoding=windows-1252"),
    "short.csv": (CLEAN.replace("2024-01-13", "13/1/24").replace("2024-02-01", "1/2/24"), "--dates=dmy"),
    "na.csv": (CLEAN.replace(",,", ",NA,"), "--null=NA"),
    "rows.tbl": ("1|Zoë|1234.50|2024-01-13|\n2||-0.25|2024-02-01|\n", "--columns=id,name,amount,day"),
    "000000_0": ("1\1Zoë\0011234.50\0012024-01-13\n2\1\\N\1-0.25\0012024-02-01\n", "--columns=id,name,amount,day"),
}  # fmt: skip


@pytest.mark.parametrize("name", [*SAVED, *TOLD])
def test_a_file_as_people_save_it_gives_what_a_clean_one_does(cleave, name):
    contents, *options = TOLD.get(name) or [SAVED[name]]
    (cleave.folder / name).write_bytes(
        contents if isinstance(contents, bytes) else contents.encode()
    )
    cleave.run("import", "db.t", name, *options)
    cleave.run("import", "db.t", name, *[each for each in options if "columns" not in each])
    result = everything(cleave)
    assert result.types == ["bigint", "string", "decimal(18,2)", "date"]
    assert (
        result.rows
        == [(1, "Zoë", "1234.50", "2024-01-13")] * 2 + [(2, None, "-0.25", "2024-02-01")] * 2
    )


@pytest.mark.parametrize(
    ("text", "type_", "flag", "value"),
    [
        ("01/02/2024", "date", "--dates mdy", "2024-01-02"),
        ("1,234", "decimal(9,3)", "--decimal comma", "1.234"),
    ],
)
def test_what_reads_two_ways_is_not_guessed(cleave, text, type_, flag, value):
    assert flag in cleave.load("db.text", f"id;a\n1;{text}\n")
    assert cleave.rows("SELECT a FROM db.text") == [(text,)]
    assert flag in cleave.fail("import", "db.t", "input.csv", f"--type=a={type_}")
    cleave.run("import", "db.t", "input.csv", f"--type=a={type_}", *flag.split())
    assert everything(cleave).rows == [(1, value)]


def test_hives_text_has_complex_values(cleave):
    (cleave.folder / "rows").write_text("a\2\\N\1k\0031\2l\0032\0011\2x\n")
    types = [
        "--type=a=array<string>",
        "--type=m=map<string,int>",
        "--type=s=struct<n:int,t:string>",
    ]
    assert "--columns" in cleave.fail("import", "db.t", "rows")
    cleave.run("import", "db.t", "rows", "--columns=a,m,s", *types)
    assert everything(cleave).rows == [('["a",null]', '{"k":1,"l":2}', '{"n":1,"t":"x"}')]


def test_parquet_keeps_its_types(cleave):
    columns = {
        "small": pa.array([255], pa.uint8()),
        "real": pa.array([0.1], pa.float32()),
        "exact": pa.array([decimal.Decimal("1.50")], pa.decimal128(5, 2)),
        "micros": pa.array([datetime.datetime(9999, 12, 31, 1, 2, 3, 4)], pa.timestamp("us")),
        "nanos": pa.array([1], pa.timestamp("ns")),
        "bytes": pa.array([b"\0\xff"]),
    }
    file = cleave.folder / "it's [1]*.parquet"
    pq.write_table(pa.table(columns), file)
    cleave.run("import", "db.t", file)
    result = everything(cleave)
    assert result.types == ["smallint", "float", "decimal(5,2)", "timestamp", "timestamp", "binary"]
    times = ("9999-12-31 01:02:03.000004", "1970-01-01 00:00:00.000000001")
    assert result.rows == [(255, 0.1, "1.50", *times, b"\0\xff")]


def test_a_value_that_psql_shows_on_two_lines_is_refused(cleave):
    shown = " id | note\n----+-------\n  1 | C++\n  2 | two  +\n    | lines\n(2 rows)\n"
    (cleave.folder / "shown.txt").write_text(shown)
    assert "line 5 continues a value" in cleave.fail("import", "db.t", "shown.txt")


def test_a_parquet_decimal_of_over_38_digits_is_refused(cleave):
    wide = pa.array([[decimal.Decimal("1.50")]], pa.list_(pa.decimal256(40, 2)))
    pq.write_table(pa.table({"amounts": wide}), cleave.folder / "wide.parquet")
    assert "a decimal of 40 digits" in cleave.fail("import", "db.t", "wide.parquet")


def test_what_pandas_keeps_beside_its_columns_draws_a_warning(cleave):
    described = {
        "index_columns": [{"kind": "range", "name": "id", "start": 1, "stop": 3, "step": 1}],
        "columns": [{"name": "took", "numpy_type": "timedelta64[ns]"}],
    }
    columns = {"n": [3.0, None], "took": [1, 2], "at": pa.array([1, 2], pa.timestamp("ns", "UTC"))}
    table = pa.table(columns, metadata={"pandas": json.dumps(described)})
    pq.write_table(table, cleave.folder / "frame.parquet")
    said = cleave.run("import", "db.t", "frame.parquet", "--type", "n=int")
    for warning in ("`id` is an index", "`took` is a duration", "`at` has nanoseconds"):
        assert warning in said
    assert cleave.rows("SELECT n FROM db.t ORDER BY took") == [(3,), (None,)]


def test_a_running_proxy_sees_more_rows_but_a_running_query_does_not(tmp_path):
    cleave = Cleave(tmp_path, SPLIT)
    cleave.load("db.t", "id,name,amount\n1,a,1.25\n")
    with cleave.session() as client:
        earlier = client.start("SELECT id FROM db.t")
        cleave.load("db.t", "amount,id,name\n900,2,b\n")
        assert client.rows("SELECT * FROM db.t WHERE amount > 2") == [(2, "b", "900.00")]
        assert client.read(earlier).rows == [(1,)]


@pytest.mark.parametrize(
    ("contents", "message"),
    [
        (b"id,name,amount\n2,b,1\n3,c,1.234\n", "line 3, column amount: the value is not a valid decimal(18,2)"),
        (b"id,name,amount\nx,b,1\n", "line 2, column id"),
        (b"id,name,amuont\n2,b,1\n", "no column `amuont`. Did you mean `amount`?"),
        (b"id,name\n2,b\n", "lacks the column `amount`"),
        (b"id,name,amount\n2,b,1\n3,secret,1,extra\n", "line 3 has 4 fields where there should be 3"),
        (b'id,name,amount\n2,"secret,1\n', "check its quotes"),
        (b"id,name,NAME,amount\n2,b,secret,1\n", "two columns are named `name`"),
        (b"id,name,amount,\n2,b,1,secret\n", "column 4 has no usable name"),
        (b'id,name,amount\r\n2,"b\r\nc",1\r\n\r\nx,secret,1', "line 5, column id"),
        (b"2,secret,1\n", "give --no-header"),
        (b"id,name,amount\n2,\xe9,1\n", "line 2, column 2: it is not UTF-8 text. Give its --encoding"),
        (gzip.compress(b"id,name,amount\n" + b"2,b,1\n" * 9)[:-9], "cut short"),
        (b"PK\3\4", "save it as CSV"),
        (b"PAR1 cut short", "bad.csv"),
        (b"", "empty"),
    ],
)  # fmt: skip
def test_a_bad_file_is_named_and_nothing_is_loaded(tmp_path, contents, message):
    cleave = Cleave(tmp_path, SPLIT)
    cleave.load("db.t", "id,name,amount\n1,a,1.25\n")
    (tmp_path / "bad.csv").write_bytes(contents)
    error = cleave.fail("import", "db.t", "input.csv", "bad.csv")
    assert "bad.csv: " in error and message in error and "secret" not in error
    assert everything(cleave).rows == [(1, "a", "1.25")]


def test_type_option(cleave):
    cleave.load("db.t", "id,code\n1,7\n", "--type", "code=char(2)")
    assert everything(cleave).rows == [(1, "7 ")]
    assert "already char(2)" in cleave.fail("import", "db.t", "input.csv", "--type", "code=int")
    assert "Did you mean `code`" in cleave.fail("import", "db.u", "input.csv", "--type=cod=int")
    assert "Hive scalar type" in cleave.fail("import", "db.u", "input.csv", "--type=code=text")


@pytest.mark.parametrize(
    "values", ["12E5\n34E2", "1.5\n1e999", "1.5\n1e-999", "1.5e3\n1234567890123456789"]
)
def test_what_a_double_would_change_stays_text(cleave, values):
    cleave.load("db.t", f"a\n{values}\n")
    assert sorted(everything(cleave).rows) == sorted((value,) for value in values.split())


@pytest.mark.parametrize(
    ("value", "options"),
    [
        ("'infinity'::TIMESTAMP", []),
        ("'-infinity'::TIMESTAMP_NS", []),
        ("'infinity'::DATE", []),
        ("'\\xff'::BLOB", ["--type=a=string"]),
        ("1e300", ["--type=a=float"]),
    ],
)
def test_a_parquet_value_that_does_not_fit_is_refused(cleave, value, options):
    duckdb.execute(f"COPY (SELECT {value} AS a) TO '{cleave.folder}/a.parquet'")
    assert "row 1, column a" in cleave.fail("import", "db.t", "a.parquet", *options)


def test_indexes_are_cut_from_the_first_rows_even_if_the_table_began_empty(tmp_path):
    cleave = Cleave(tmp_path, SPLIT)
    cleave.load("db.t", "id,amount\n", "--type=id=int", "--type=amount=int")
    cleave.load("db.t", "id,amount\n" + "".join(f"{n},{n}\n" for n in range(1000)))
    with cleave.session() as client:
        assert "cleave_b1 IN" in client.explain("SELECT id FROM db.t WHERE amount < 2")
        assert client.rows("SELECT sum(id) FROM db.t WHERE amount < 3") == [(3,)]


def test_nested_parquet_columns(cleave):
    file = cleave.folder / "nested.parquet"
    home = pa.struct([("City Name", pa.string()), ("owed", pa.decimal128(30, 2))])
    columns = {
        "tags": pa.array([["a'\",]", None], [], None]),
        "home": pa.array(
            [{"City Name": "Oslo", "owed": decimal.Decimal("1" * 28 + ".25")}, None, {}], home
        ),
        "marks": pa.array([[(2, 0.1)], [], None], pa.map_(pa.int32(), pa.float64())),
        "id": [1, 2, 3],
    }
    pq.write_table(pa.table(columns), file)
    cleave.configure({"d.t": {"encrypted": {"tags": "hash"}}})
    assert "cannot have an index" in cleave.fail("import", "d.t", file)
    cleave.configure({"d.t": {"default": "encrypted", "public": ["marks"]}})
    cleave.run("import", "d.t", file)
    assert cleave.rows("SELECT * FROM d.t ORDER BY id") == [
        (r"""["a'\",]",null]""", f'{{"city name":"Oslo","owed":{"1" * 28}.25}}', "{2:0.1}", 1),
        ("[]", None, "{}", 2),
        (None, '{"city name":null,"owed":null}', None, 3),
    ]


@pytest.mark.parametrize("least", [0, -1, -(2**31)])
def test_another_reader_takes_files_with_any_range_of_ints(tmp_path, least):
    cleave = Cleave(tmp_path, {"db.t": {"public": ["n"]}})
    numbers = [least + i if i % 2 == 0 else 2**31 - i for i in range(100)]
    cleave.load("db.t", "n\n" + "".join(f"{n}\n" for n in numbers), "--type", "n=INT")
    [file] = tmp_path.glob("public/db_t_*/*/*")
    assert sorted(pq.ParquetFile(file).read()["n"].to_pylist()) == sorted(numbers)
