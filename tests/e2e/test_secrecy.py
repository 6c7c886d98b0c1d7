"""What the public site gets to see, and what it can get away with."""

import io
import re
import struct
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import duckdb
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from support.cleave import Cleave
from support.client import SqlError
from support.paths import ROOT, TESTS
from support.tap import Tap

CLEAR_TEXT, CLEAR_NUMBER = "clearmarker", 86420975311
# Planted in sensitive columns, and used as constants compared with them.
STORED = {
    "home_text": "hometextmarker",
    "home_number": 73197319731,
    "range_text": "rangetextmarker",
    "range_number": 91827364554,
    "hash_text": "hashtextmarker",
    "hash_number": 56473829101,
    "blind_text": "blindtextmarker",
    "blind_number": 64208642086,
}
# Only ever in a statement.
ASKED_TEXT, ASKED_NUMBER, ALIAS = "askedmarker", 31415926535, "aliasmarker"
LAYOUT = {
    "public": ["id", "clear_text", "clear_number"],
    "private": ["home_text", "home_number"],
    "encrypted": {f"{kind}_{form}": index for form in ("text", "number")
                  for kind, index in (("range", "range"), ("hash", "hash"), ("blind", "none"))},
}  # fmt: skip


def planted_csv():
    """A third of the rows hold the markers themselves, so that buckets are cut at them."""
    values = {"clear_text": CLEAR_TEXT, "clear_number": CLEAR_NUMBER, **STORED}
    lines = [",".join(["id", *values])]
    for row in range(900):
        varied = [v if row % 3 == 0 else v + type(v)(row) for v in values.values()]
        lines.append(",".join(map(str, [row, *varied])))
    return "\n".join(lines) + "\n"


def probing_queries(table):
    for column, stored in STORED.items():
        text = column.endswith("text")
        clear = "clear_text" if text else "clear_number"
        for value in (repr(stored), repr(ASKED_TEXT if text else ASKED_NUMBER)):
            conditions = [
                f"{column} = {value} OR {clear} = {value}",
                f"{column} >= {value} AND {column} NOT IN ({value}) AND {clear} <> {value}",
                f"{clear} = {column} AND {column} BETWEEN {value} AND {value}",
                f"{column} LIKE '{stored}%' AND {column} = {clear} AND {clear} = {value}",
            ]
            for condition in conditions:
                yield f"SELECT {column} AS {ALIAS} FROM {table} WHERE {condition} -- {ALIAS}"
    yield f"""SELECT count(*) FROM (SELECT max(id) AS m, '{ASKED_TEXT}' AS k FROM {table}) {ALIAS}
              JOIN {table} ON k = hash_text"""
    yield f"SELECT home_text FROM {table} WHERE clear_text = '{CLEAR_TEXT}'"
    yield f"SELECT range_text FROM {table} WHERE clear_number = {CLEAR_NUMBER}"


def decoded(contents):
    """A file's bytes and, if it is Parquet, its values and metadata in every form."""
    if not contents.startswith(b"PAR1"):
        return contents
    file = pq.ParquetFile(io.BytesIO(contents))
    values = [value for column in file.read().columns for value in column.to_pylist()]
    parts = [contents, repr(file.metadata.to_dict()).encode()]
    return b"\n".join(parts + [v if isinstance(v, bytes) else str(v).encode() for v in values])


def found_in(haystack, marker):
    forms = [str(marker).encode()]
    if isinstance(marker, int):
        forms += [struct.pack(order + kind, marker) for order in "<>" for kind in "qd"]
    return any(form in haystack or form.hex().encode() in haystack for form in forms)


def files_under(folder):
    return [file for file in folder.rglob("*") if file.is_file()]


@dataclass
class Watched:
    cleave: Cleave
    stored: Path  # Holds the public fragments.
    statements: callable
    staged: list

    def segment_files(self, table):
        return [f for f in self.stored.glob(f"{table.replace('.', '_')}_*/*/[!.]*")]


@contextmanager
def watch_hives(folder, tables, private_hive, public_hive):
    staged = []

    def copy_staged_files(_):
        staged.extend(file.read_bytes() for file in files_under(public_hive.folder / "staging"))

    with Tap(public_hive.port) as tap:
        tap.on_data = lambda data: copy_staged_files(data) if b"LOAD DATA" in data else None
        cleave = Cleave(folder, tables, private_hive.site(), public_hive.site(tap.port))
        stored = public_hive.folder / "external" / "cleave_public.db"
        yield Watched(cleave, stored, lambda: b"".join(tap.sent), staged)


ON_HIVES = [pytest.mark.jvm, pytest.mark.xdist_group("hives")]


@pytest.fixture(params=["embedded", pytest.param("real_hives", marks=ON_HIVES)])
def watched(request, tmp_path):
    if request.param == "embedded":
        log = tmp_path / "public.log"
        yield Watched(Cleave(tmp_path), tmp_path / "public", log.read_bytes, None)
        return
    hives = map(request.getfixturevalue, ["private_hive", "public_hive"])
    with watch_hives(tmp_path, None, *hives) as on_hives:
        yield on_hives


def test_no_marker_reaches_the_public_site(watched):
    cleave = watched.cleave
    cleave.load("leak.applied", planted_csv())
    cleave.configure({"leak.applied": LAYOUT, "leak.imported": LAYOUT})
    cleave.run("apply", "--yes")
    cleave.load("leak.imported", planted_csv())
    with cleave.session() as client:
        answered = sum(bool(client.rows(sql)) for sql in probing_queries("leak.applied"))
    assert answered > 10
    assert watched.staged is None or len(watched.staged) == 2
    require_no_marker(watched)


def test_no_write_takes_a_marker_to_the_public_site(watched):
    cleave = watched.cleave
    cleave.settings["load_folder"] = "."
    cleave.configure({"seep.source": LAYOUT, "seep.t": LAYOUT, "seep.copy": LAYOUT})
    cleave.load("seep.source", planted_csv())
    types = {
        name: "string" if name.endswith("text") else "bigint"
        for name in ["id", "clear_text", "clear_number", *STORED]
    }
    del types["hash_text"]
    names = ", ".join(types)
    row = [1, CLEAR_TEXT, CLEAR_NUMBER, *(STORED[name] for name in list(types)[3:])]
    (cleave.folder / "rows").write_text("\1".join(map(str, row)) + "\n")
    asked = f"'{ASKED_TEXT}'"
    with cleave.session(database="seep") as client:
        for sql in (
            f"CREATE TABLE t ({', '.join(map(' '.join, types.items()))}) PARTITIONED BY (hash_text string)",
            f"INSERT INTO t PARTITION (hash_text = {asked}) VALUES {tuple(row)}",
            f"INSERT OVERWRITE TABLE t PARTITION (hash_text) SELECT {names}, hash_text FROM source WHERE id < 9",
            f"INSERT INTO t (id, hash_text) SELECT max(id), {asked} FROM source GROUP BY clear_text = {asked}",
            f"LOAD DATA LOCAL INPATH '{cleave.folder}/rows' INTO TABLE t PARTITION (hash_text = {asked})",
            f"UPDATE t SET blind_text = {asked} WHERE clear_text <> {asked} AND range_number < {ASKED_NUMBER}",
            f"DELETE FROM t WHERE home_text = {asked} OR clear_text = {asked} OR id = 3",
            f"MERGE INTO t USING source s ON t.id = s.id AND s.clear_number <> {ASKED_NUMBER}"
            f" WHEN MATCHED THEN UPDATE SET hash_number = {ASKED_NUMBER}, range_text = s.home_text",
            "CREATE TABLE copy AS SELECT * FROM t",
            f"DELETE FROM copy WHERE clear_number = {CLEAR_NUMBER} AND clear_text = '{CLEAR_TEXT}'",
            f"ALTER TABLE t DROP PARTITION (hash_text = {asked})",
            f"TRUNCATE TABLE t PARTITION (hash_text = '{STORED['hash_text']}')",
            f"ALTER TABLE t ADD COLUMNS ({ALIAS} int)",
        ):
            client.run(sql)
        for sql in (
            "INSERT INTO t (clear_text, hash_text) SELECT range_text, 'a' FROM source",
            "INSERT INTO t (clear_number, hash_text) SELECT home_number + 0, 'a' FROM source",
            "UPDATE t SET clear_text = hash_text",
            "MERGE INTO t USING source s ON t.id = s.id WHEN MATCHED THEN UPDATE SET clear_text = s.blind_text",
        ):
            with pytest.raises(SqlError, match="fill_from_sensitive"):
                client.run(sql)
        assert client.rows("SELECT count(*) FROM t") == [(6,)]
    cleave.run("rotate", "seep.t")
    require_no_marker(watched)


def require_no_marker(watched):
    cleave = watched.cleave
    files = [file.read_bytes() for file in files_under(watched.stored)]
    views = {"statements": watched.statements(), "stored": b"".join(map(decoded, files))}
    if watched.staged is not None:
        views["staged"] = b"".join(map(decoded, watched.staged))
    key = bytes.fromhex((cleave.folder / "state" / "keyring").read_text().split()[-1])
    secrets = [*STORED.values(), *STORED, ASKED_TEXT, ASKED_NUMBER, ALIAS]
    for name, view in views.items():
        assert found_in(view, CLEAR_TEXT) and found_in(view, CLEAR_NUMBER), name
        assert [secret for secret in secrets if found_in(view, secret)] == [], name
        assert key not in view and key.hex().encode() not in view


def flip_a_bit(cells):
    cells[5] = cells[5][:-1] + bytes([cells[5][-1] ^ 1])


def swap_two(cells):
    cells[5], cells[6] = cells[6], cells[5]


def remove_one(cells):
    cells[5] = None


@pytest.mark.parametrize("tamper", [flip_a_bit, swap_two, remove_one])
def test_tampering_is_an_error_that_names_table_and_column(watched, tamper):
    table = f"tampered.{tamper.__name__}"
    watched.cleave.configure(
        {table: {"public": ["id"], "encrypted": {"salary": "none", "bonus": {"group": "apart"}}}}
    )
    watched.cleave.load(table, "id,salary,bonus\n" + "".join(f"{n},7,1\n" for n in range(20)))
    (file,) = watched.segment_files(table)
    with watched.cleave.session() as client:
        assert client.rows(f"SELECT sum(salary) FROM {table}") == [(140,)]
        columns = pq.ParquetFile(file).read().to_pydict()
        tamper(columns["cleave_e1"])
        pq.write_table(pa.table(columns), file)
        file.with_name(f".{file.name}.crc").unlink(missing_ok=True)  # Hadoop's own checksum.
        with pytest.raises(SqlError, match=re.escape(f"Table {table}, column salary: ")):
            client.rows(f"SELECT sum(salary) FROM {table}")
        assert client.rows(f"SELECT sum(bonus) FROM {table}") == [(20,)]


def test_source_order_does_not_show_in_segments_row_ids_or_files(tmp_path):
    rows = 2_100_000  # Three segments.
    source = tmp_path / "source.parquet"
    duckdb.execute(f"COPY (SELECT range AS position, 0 AS clear FROM range({rows})) TO '{source}'")
    cleave = Cleave(tmp_path, {"db.t": {"public": ["clear"]}})
    cleave.run("import", "db.t", source)
    files = f"read_parquet('{tmp_path}/public/*/*/*', filename = true, file_row_number = true)"
    home = f"'{tmp_path}/private/db_t_*/*/*.parquet'"
    duckdb.execute(f"CREATE OR REPLACE TABLE seen AS FROM {files} JOIN {home} USING (cleave_row)")
    limit = 6 / rows**0.5  # Six standard errors.
    segments = [name for (name,) in duckdb.sql("SELECT DISTINCT filename FROM seen").fetchall()]
    assert len(segments) == 3
    for place in ["cleave_row", "file_row_number", *(f"(filename = '{s}')::int" for s in segments)]:
        count, correlation = duckdb.sql(
            f"SELECT count(*), corr(position, {place}) FROM seen"
        ).fetchone()
        assert count == rows and abs(correlation) < limit, place
    # Nor do neighbours stay together, as they would if only blocks were shuffled.
    pairs = "SELECT position, lag(position) OVER (ORDER BY cleave_row) AS before FROM seen"
    assert abs(duckdb.sql(f"SELECT corr(position, before) FROM ({pairs})").fetchone()[0]) < limit


def test_the_tests_that_the_security_page_names_exist():
    comments = re.findall(r"<!--(.*?)-->", (ROOT / "docs" / "security.md").read_text(), re.DOTALL)
    names = {name for comment in comments for name in comment.split()}
    sources = [*TESTS.glob("e2e/test_*.py"), *TESTS.glob("unit/*/*.cc")]
    pattern = r"^(?:def |TEST\w*\(\w+, )(\w+)"
    tests = {name for file in sources for name in re.findall(pattern, file.read_text(), re.M)}
    assert names and not [name for name in names - tests if not (ROOT / name).is_file()]
