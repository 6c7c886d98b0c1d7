"""A change to a few rows of a large segment, which lists them as deleted if that shows no more."""

import shutil

import pytest

import test_damage as damage
from support.cleave import Cleave

ROWS = 12_000
TOTALS = "SELECT count(*), sum(amount), sum(pay), count(DISTINCT name) FROM db.t"
PAY = sum(n % 500 for n in range(ROWS))


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    cleave = Cleave(tmp_path_factory.mktemp("changes"), {"db.t": damage.LAYOUT})
    cleave.load("db.t", damage.csv(0, ROWS))
    return cleave


@pytest.fixture
def cleave(original, tmp_path):
    shutil.copytree(original.folder, tmp_path, dirs_exist_ok=True)
    return Cleave(tmp_path, {"db.t": damage.LAYOUT}, is_new=False)


def public_files(cleave):
    return set(cleave.folder.glob("public/db_t_*/*/*"))


def rows_written_by(cleave, client, sql):
    before = public_files(cleave)
    client.run(sql)
    return sum(damage.pq.read_metadata(file).num_rows for file in public_files(cleave) - before)


def test_only_the_changed_rows_are_written(cleave):
    with cleave.session() as client:
        for pay in (1000, 2000):
            sql = f"UPDATE db.t SET pay = {pay}, name = 'n1' WHERE id = 7"
            assert rows_written_by(cleave, client, sql) == 1
        assert rows_written_by(cleave, client, "DELETE FROM db.t WHERE name = 'n9'") == 0
        expected = [(ROWS - 1, 2 * ROWS - 2, PAY - 7 + 2000 - 9, ROWS - 2)]
        assert client.rows(TOTALS) == expected
        assert client.rows("SELECT id, name FROM db.t WHERE pay = 2000") == [(7, "n1")]
    assert "2 deleted rows slow" in cleave.run("status")
    assert "left out 2 deleted rows" in cleave.run("gc")
    cleave.run("verify")
    assert cleave.rows(TOTALS) == expected


@pytest.mark.parametrize(
    "condition",
    ["name = 'n7'", "card = 'card7'", "id = 7 AND pay = 7", "md5(reverse(id)) = md5('7')"],
)
def test_a_row_that_the_public_site_did_not_pick_is_hidden_among_the_others(cleave, condition):
    with cleave.session() as client:
        sql = f"UPDATE db.t SET name = 'new' WHERE {condition}"
        assert rows_written_by(cleave, client, sql) == ROWS
        assert client.rows("SELECT id FROM db.t WHERE name = 'new'") == [(7,)]


@pytest.mark.parametrize("sql", ["UPDATE db.t SET pay = 1", "DELETE FROM db.t"])
def test_an_altered_value_is_not_made_to_last(cleave, sql):
    restore = damage.tamper(damage.first_segment(cleave), damage.altered)
    with cleave.session() as client:
        assert damage.is_refused(client, f"{sql} WHERE id = 7")
        restore()
        assert client.rows(TOTALS) == [(ROWS, 2 * ROWS, PAY, ROWS)]
