"""Rows that a site loses, repeats or moves: who notices, what is refused, and how it is mended."""

import json
import shutil
import signal
import time

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from support import formats
from support.cleave import Cleave
from support.client import SqlError

LAYOUT = {
    "public": ["id", "amount"],
    "private": ["name"],
    "encrypted": {"pay": {"index": "range", "buckets": 5}, "card": "hash"},
}
TOTAL = "SELECT count(*), sum(amount) FROM db.t"
SOUND = [(1500, 3000)]
FILTERED = "SELECT count(*) FROM db.t WHERE amount = 2"  # The site alone decides this one.


def csv(first, end):
    rows = (f"{n},2,n{n},{n % 500},card{n}\n" for n in range(first, end))
    return "id,amount,name,pay,card\n" + "".join(rows)


def load(cleave, table="db.t"):
    for first in (0, 500, 1000):
        cleave.load(table, csv(first, first + 500))
    return cleave


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    return load(Cleave(tmp_path_factory.mktemp("damage"), {"db.t": LAYOUT}))


@pytest.fixture
def cleave(original, tmp_path):
    shutil.copytree(original.folder, tmp_path, dirs_exist_ok=True)
    return Cleave(tmp_path, {"db.t": LAYOUT}, is_new=False)


def first_segment(cleave):
    files = cleave.folder.glob("public/db_t_*/*/*")
    return min(files, key=lambda file: pq.ParquetFile(file).read()["id"][0].as_py())


def tamper(file, change):
    """Gives the function that restores the file."""
    before = file.read_bytes()
    table = pq.ParquetFile(file).read()
    pq.write_table(pa.Table.from_pylist(change(table.to_pylist()), table.schema), file)
    file.with_name(f".{file.name}.crc").unlink(missing_ok=True)  # Hadoop's own checksum.
    return lambda: file.write_bytes(before)


def halved(rows):
    return rows[::2]


def doubled(rows):
    return rows + rows


def half_twice(rows):
    return rows[::2] * 2


def rebucketed(rows):
    ids = sorted({row["cleave_b3"] for row in rows})
    return [row | {"cleave_b3": ids[ids.index(row["cleave_b3"]) - 1]} for row in rows]


def altered(rows):
    return [row | {"amount": 3} for row in rows]


def is_refused(client, sql, words="Table db.t is damaged"):
    with pytest.raises(SqlError, match=words) as refusal:
        client.run(sql)
    return refusal.value.sql_state == "XX001"


def soon(is_so):
    deadline = time.monotonic() + 120
    while not is_so():
        assert time.monotonic() < deadline
        time.sleep(0.05)


NOTICED = [
    ("SELECT id FROM db.t", [halved, doubled, half_twice]),
    ("SELECT amount FROM db.t LIMIT 5000", [halved, doubled, half_twice, altered]),
    ("SELECT sum(pay) FROM db.t", [halved, doubled, half_twice]),
    ("SELECT name, amount FROM db.t", [halved, doubled, half_twice, altered]),
    ("SELECT id FROM db.t WHERE pay < 50", [halved, doubled, half_twice, rebucketed]),
    ("SELECT id FROM db.t WHERE card = 'card7'", [doubled, lambda rows: []]),
    ("SELECT pay FROM db.t ORDER BY pay LIMIT 3", [halved, doubled, rebucketed]),
    ("SELECT count(*) FROM db.t WHERE pay > 150", [halved, doubled]),
    ("SELECT amount, max(id) FROM db.t GROUP BY amount", [halved, doubled]),
    ("SELECT a.id FROM db.t a JOIN db.t b ON a.pay + 1 = b.pay", [halved, doubled]),
    (TOTAL, [halved, doubled]),
    (TOTAL + " LIMIT 1", [halved]),
    ("SELECT (SELECT sum(amount) FROM db.t) + 1", [halved]),
]


def test_a_query_of_whole_segments_or_buckets_fails_until_the_file_is_restored(cleave):
    file = first_segment(cleave)
    with cleave.session(configuration={"cleave.force_rules": "true"}) as client:
        for sql, changes in NOTICED:
            expected = sorted(client.rows(sql))
            for change in changes:
                restore = tamper(file, change)
                assert is_refused(client, sql) and is_refused(client, FILTERED), (sql, change)
                restore()
                assert client.rows(FILTERED) == [(1500,)]
            assert sorted(client.rows(sql)) == expected


def test_stopping_early_or_starting_again_raises_no_alarm(cleave):
    cleave.load("db.t", csv(1500, 30000))
    with cleave.session() as client:
        assert len(client.rows("SELECT id FROM db.t WHERE pay % 2 = 0 LIMIT 3")) == 3
        for sql in ("SELECT id, pay FROM db.t", "SELECT id FROM db.t WHERE pay > 150"):
            operation = client.start(sql)
            assert len(client.fetch(operation, 10)) == 10
            client.close(operation)
            client.run("EXPLAIN ANALYZE " + sql)
        wide = client.start("SELECT id, repeat('x', 400) FROM db.t")  # Too much to remember.
        assert sum(map(len, iter(lambda: client.fetch(wide), []))) == 30000
        again = client.fetch(wide, orientation=4)  # FETCH_FIRST
        assert len(again) + len(client.read(wide).rows) == 30000
    assert not (cleave.folder / "state" / "damaged").exists()


@pytest.mark.parametrize(
    ("change", "sql"),
    [
        (halved, "DELETE FROM db.t WHERE pay < 50"),
        (rebucketed, "DELETE FROM db.t WHERE pay < 50"),
        (doubled, "UPDATE db.t SET amount = 0 WHERE id < 9"),
        (altered, "UPDATE db.t SET pay = 0 WHERE id < 500"),
        (altered, "DELETE FROM db.t WHERE amount = 3"),
        (half_twice, "INSERT OVERWRITE TABLE db.t SELECT * FROM db.t"),
        (halved, "CREATE TABLE db.u AS SELECT sum(amount) AS s FROM db.t"),
    ],
)
def test_no_write_acts_on_rows_that_failed(cleave, change, sql):
    with cleave.session(configuration={"cleave.check_rows": "false"}) as client:
        expected = sorted(client.rows("SELECT * FROM db.t"))
        restore = tamper(first_segment(cleave), change)
        assert is_refused(client, sql)
        restore()
        assert sorted(client.rows("SELECT * FROM db.t")) == expected
        assert client.rows("SHOW TABLES IN db") == [("t",)]


def test_doctor_and_verify_mark_a_table_for_every_process_and_clear_it(cleave):
    file = first_segment(cleave)
    with cleave.session() as client:
        for command, change in (("doctor", halved), ("verify", altered)):
            restore = tamper(file, change)
            assert len(client.rows(FILTERED)) == 1
            done = cleave.attempt(command)
            assert done.returncode == 1 and f"segment {file.parent.name[-16:]}" in done.stdout
            assert is_refused(client, FILTERED)
            assert "db.t is damaged" in cleave.attempt("doctor").stdout
            restore()
            cleave.run(command)
            assert not list((cleave.folder / "state" / "damaged").iterdir())


def test_serve_finds_damage_in_the_background_and_sees_it_mended(cleave):
    cleave.settings = {"admin": 0}
    cleave.configure({"db.t": LAYOUT})
    log = cleave.folder / "serve.log"
    with log.open("w") as stderr, cleave.serve(stderr=stderr) as proxy, proxy.connect() as client:
        restore = tamper(first_segment(cleave), halved)
        assert client.rows(FILTERED) == [(1250,)]
        cleave.settings["recount_seconds"] = 1
        cleave.configure({"db.t": LAYOUT})
        proxy.process.send_signal(signal.SIGHUP)
        soon(lambda: "table db.t is damaged" in log.read_text())
        assert proxy.metric("cleave_damaged_tables") == 1
        assert "db.t is damaged" in proxy.admin("/")[1]
        assert is_refused(client, FILTERED)
        restore()
        soon(lambda: "table db.t is mended" in log.read_text())
        assert proxy.metric("cleave_damaged_tables") == 0
        assert client.rows(TOTAL) == SOUND


def test_without_a_backup_the_rest_can_be_read_and_the_table_written_again(cleave):
    tamper(first_segment(cleave), halved)
    unchecked = {"cleave.check_rows": "false"}
    with cleave.session() as client:
        assert is_refused(client, TOTAL)
        operation = client.start(TOTAL, confOverlay=unchecked)
        assert client.fetch(operation) == [(1250, 2500)]
        assert "WARN  : cleave.check_rows is false" in str(client.fetch(operation, fetchType=1))
    cleave.settings = {"strict": True}
    cleave.configure({"db.t": LAYOUT})
    with cleave.session() as client:
        with pytest.raises(SqlError, match="strict"):
            client.run(TOTAL, confOverlay=unchecked)
        assert is_refused(client, FILTERED)
        client.run("TRUNCATE TABLE db.t")
        cleave.load("db.t", csv(0, 1500))
        assert client.rows(TOTAL) == SOUND
    assert "count all 1500 rows" in cleave.run("doctor")
    assert not list((cleave.folder / "state" / "damaged").iterdir())


def test_a_file_that_is_cut_short_is_a_fault_of_doctor(cleave):
    first_segment(cleave).write_bytes(b"PAR1")
    done = cleave.attempt("doctor")
    assert done.returncode == 1 and "db.t cannot be counted" in done.stdout


def test_a_lost_partition_can_be_overwritten_or_dropped(tmp_path):
    cleave = Cleave(tmp_path, {"default.p": {"default": "public", "encrypted": {"pay": "range"}}})
    with cleave.session() as client:
        client.run("CREATE TABLE p (pay int) PARTITIONED BY (day string)")
        client.run("INSERT INTO p VALUES (1, 'a'), (2, 'a'), (3, ''), (4, NULL), (5, 'b/é')")
        for condition, rows in [("day LIKE '%DEFAULT%'", 2), ("day > 'a'", 1), ("day = 'z'", 0)]:
            assert len(client.rows(f"SELECT pay FROM p WHERE {condition}")) == rows
        for mend, total in [
            ("INSERT OVERWRITE TABLE p PARTITION (day = 'a') VALUES (10)", 22),
            ("ALTER TABLE p DROP PARTITION (day = 'a')", 12),
        ]:
            for file in list(tmp_path.glob("public/default_p_*/*/*")):
                if pq.ParquetFile(file).read()["day"][0].as_py() == "a":
                    shutil.rmtree(file.parent)
            assert "default.p is damaged" in cleave.attempt("doctor").stdout
            assert is_refused(client, "SELECT pay FROM p WHERE day > 'a'", "p is damaged")
            client.run(mend)
            assert client.rows("SELECT sum(pay) FROM p") == [(total,)]


@pytest.mark.parametrize("number", ["1", "2"])
def test_segments_of_older_formats_are_checked_by_their_row_ids(tmp_path, number):
    cleave = formats.installed(number, tmp_path)
    (file,) = tmp_path.glob(f"public/v{number}_people_*/*/*")
    sql = f"SELECT * FROM v{number}.people"
    assert "count all" in cleave.run("doctor")
    with cleave.session() as client:
        for change in (halved, doubled, half_twice):
            restore = tamper(file, change)
            assert is_refused(client, sql, "people is damaged")
            restore()
            assert len(client.rows(sql)) == 8


@pytest.mark.jvm
@pytest.mark.full("hives")
def test_a_segment_folder_that_is_gone_from_a_real_hive(tmp_path, public_hive):
    cleave = load(Cleave(tmp_path, {"lost.t": LAYOUT}, public=public_hive.site()), "lost.t")
    folder = next(public_hive.folder.glob("external/cleave_public.db/lost_t_*/cleave_segment=*"))
    total, fetch = "SELECT count(*), sum(amount) FROM lost.t", "SELECT id, pay FROM lost.t"
    marks = tmp_path / "state" / "damaged"
    shutil.move(folder, tmp_path / "backup")
    folder.mkdir()
    with cleave.session() as client:
        assert is_refused(client, total, "lost.t is damaged: the public site gave 1000 of 1500")
        for export in ("always", "never"):
            shutil.rmtree(marks)
            client.run(f"SET cleave.export={export}")
            assert is_refused(client, fetch + " ORDER BY pay", "gave 0 of 500 rows")
        shutil.rmtree(marks)
        folder.rmdir()
        with pytest.raises(SqlError, match=r"lost\.t is damaged|does not exist"):
            client.run(total)
    shutil.rmtree(marks, ignore_errors=True)
    checks = json.loads(cleave.attempt("doctor", "--json").stdout)["checks"]
    assert [check["check"] for check in checks if check["result"] == "fault"] == ["rows"]
    assert "0 rows where 500 were written" in checks[-1]["detail"]

    shutil.rmtree(marks)
    cleave.settings = {"recount_seconds": 1}
    cleave.configure({"lost.t": LAYOUT})
    with cleave.session(configuration={"cleave.export": "always"}) as client:
        soon(lambda: list(marks.glob("*")))
        assert [mark.name for mark in marks.iterdir()] == [f"public-{folder.name[-16:]}.damaged"]
        shutil.move(tmp_path / "backup", folder)
        assert client.rows(total) == SOUND
        assert len(client.rows(fetch)) == 1500
