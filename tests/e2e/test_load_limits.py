"""Long rows, wide tables and full disks: what a load takes can be read back, and the rest is refused."""

import os
import subprocess

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from support.cleave import Cleave
from support.client import SqlError
from support.paths import CLEAVE, ROOT

LIMITS = {"memory": "128 MB"}
MOST_COLUMNS = 80
LAYOUT = {"db.t": {"public": ["id"], "encrypted": {"note": "none"}}}


def write_long_rows(file, rows, size=100_000):
    notes = [f"{n:04}".ljust(size, "x") for n in range(rows)]
    pq.write_table(pa.table({"id": range(rows), "note": notes}), file)


def test_long_rows_are_loaded_changed_moved_and_read(tmp_path):
    cleave = Cleave(tmp_path, limits=LIMITS)
    write_long_rows(tmp_path / "long.parquet", 300)
    cleave.run("import", "db.t", "long.parquet")
    cleave.configure(LAYOUT)
    cleave.run("apply", "--yes")
    with cleave.session() as client:
        client.run("UPDATE db.t SET id = id + 1000 WHERE id < 10")
        assert client.rows(
            "SELECT count(*), sum(length(note)), sum(id - cast(substr(note, 1, 4) AS int)) FROM db.t"
        ) == [(300, 30_000_000, 10_000)]
    cleave.run("gc")
    assert "merged" not in cleave.run("gc")


def test_a_row_that_could_not_be_read_back_is_refused(tmp_path):
    cleave = Cleave(tmp_path, limits=LIMITS)
    write_long_rows(tmp_path / "long.parquet", 1, size=5_000_000)
    assert "Raise limits.memory" in cleave.fail("import", "db.t", "long.parquet")
    assert "db.t" not in cleave.run("status")


def test_the_widest_table_can_be_selected_and_a_wider_one_is_refused(tmp_path):
    cleave = Cleave(tmp_path, limits=LIMITS)
    names = [f"c{n}" for n in range(MOST_COLUMNS)]
    cleave.load("db.t", f"{','.join(names)}\n{','.join(names).upper()}x\n".replace("C", "v"))
    with cleave.session() as client:
        assert client.rows("SELECT * FROM db.t")[0][-2:] == ("v78", "v79x")
        columns = ", ".join(f"{name} int" for name in [*names, "more"])
        for sql in (f"CREATE TABLE u ({columns})", "ALTER TABLE db.t ADD COLUMNS (more int)"):
            with pytest.raises(SqlError, match="81 columns, and this much memory allows 80"):
                client.run(sql)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a,b\n" + "," * 100_000, "line 2 has over 20000 fields"),
        (",".join(f"c{n}" for n in range(100_000)), "line 1 has over 20000 fields"),
        (",".join(f"c{n}" for n in range(5000)), "5000 columns, and may have 4096 at most"),
    ],
    ids=["commas", "header", "columns"],
)
def test_an_endless_line_is_refused(cleave, text, message):
    (cleave.folder / "wide.csv").write_text(text)
    assert message in cleave.fail("import", "db.t", "wide.csv")


@pytest.mark.parametrize(
    ("folder", "message"), [("state/cleave-", "is full"), ("private/cleave-", "No space left")]
)
def test_a_full_disk_is_reported_as_that(tmp_path, folder, message):
    Cleave(tmp_path, limits=LIMITS)
    write_long_rows(tmp_path / "long.parquet", 100)
    fault = {
        "LD_PRELOAD": str(ROOT / "build" / "tests" / "libfaults.so"), "FAULT": "full",
        "FAULT_FOLDER": str(tmp_path / folder), "FAULT_STEP": "1", "FAULT_MARK": str(tmp_path / "mark"),
    }  # fmt: skip
    done = subprocess.run(
        [CLEAVE, "import", "db.t", "long.parquet"],
        cwd=tmp_path,
        env=os.environ | fault,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 1 and message in done.stderr and str(tmp_path) in done.stderr
