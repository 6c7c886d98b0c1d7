"""`discover` finds personal columns, and no default or pattern publishes one unnoticed."""

import json

import pytest

from support import personal
from support.cleave import Cleave
from support.client import SqlError

PEOPLE = "id,email,x_ref,city\n" + "".join(
    f"{n},secret{n}@example.com,{personal.with_check('luhn', f'4000123456{n:05}')},Oslo\n"
    for n in range(40)
)
OPEN = {"db.*": {"default": "public"}}
NAMED = {"db.*": {"default": "public", "public": ["email"], "private": ["x_ref"]}}
EMAIL = "db.t.email looks personal (email address: 40 of 40 sampled values are email addresses; "
CARD = "db.t.x_ref looks personal (payment card: 40 of 40 sampled values are card numbers with"


def test_recall_and_precision_on_held_out_columns(cleave):
    found, missed, mistaken = personal.score(cleave, "held_out")
    assert len(found) >= 0.95 * len(found + missed), missed
    assert len(found) >= 0.90 * len(found + mistaken), mistaken


@pytest.mark.full
def test_the_columns_that_it_was_tuned_on(cleave):
    """The names in `legacy` say nothing, so each format and check digit must work there."""
    found, missed, mistaken = personal.score(cleave, "tuning")
    assert not [column for column in missed + mistaken if column.startswith("legacy.")]
    assert len(found) >= 0.98 * len(found + missed), missed
    assert len(found) >= 0.95 * len(found + mistaken), mistaken


def test_discover_prints_a_block_that_can_be_included(tmp_path):
    cleave = Cleave(tmp_path)
    cleave.load("db.t", PEOPLE)
    cleave.load("db.plain", "id\n1\n")
    with cleave.session() as client:
        client.run(
            "CREATE TABLE db.odd (`ssn #'\"{` string, `null` int COMMENT 'PII, as in secret', "
            "who struct<last_name:string>)"
        )
    layout = {"default": "public", "encrypted": {"x_*": "hash", "gone*": "none"}, "order_by": ["email", "id"], "least_rows": 2}  # fmt: skip
    cleave.configure({"db.*": layout})
    block = cleave.run("discover")
    assert "are in 2 of 3 tables" in block and "secret" not in block and "4000123" not in block
    assert 'its comment says "pii"' in block and 'a field says "last name"' in block
    assert "db.odd" not in cleave.run("discover", "db.t")
    assert "There is no table db.u" in cleave.fail("discover", "db.u")
    (tmp_path / "found.yaml").write_text(block)
    cleave.configure(f"tables: {json.dumps({'db.*': layout})}\ninclude: [found.yaml]")
    plan = cleave.run("plan")
    assert "looks personal" not in plan
    assert "db.odd: as the config says" in plan and "has a column" not in plan
    assert "stays private: email\n" in plan and "site: x_ref (hash index)\n" in plan


def test_plan_and_advise_warn_and_strict_refuses_until_the_column_is_named(cleave):
    cleave.load("db.t", PEOPLE)
    (cleave.folder / "queries.sql").write_text("SELECT * FROM db.t WHERE id = 1;")
    advise = ["advise", "--workload", "queries.sql", "--private-budget", "0", "--no-report"]
    tables = {"db.t": {"default": "public", "public": ["*_ref"]}}
    for strict, ask in ((False, cleave.run), (True, cleave.fail)):
        cleave.settings["strict"] = strict
        cleave.configure(tables)
        plan, advice = ask("plan"), ask(*advise, "--pin", "db.t.*=public")
        for said in (plan, advice):
            assert EMAIL in said and CARD in said and said.count("looks personal") == 2
        assert f"the default at {cleave.config}:3" in plan and "the pattern `*_ref` at" in plan
    assert EMAIL in cleave.fail("apply", "--yes")
    assert not list((cleave.folder / "public").iterdir())
    named = ["--sensitive", "db.t.x_ref", "--pin", "db.t.email=public"]
    assert "looks personal" not in cleave.run(*advise, *named)
    cleave.configure(NAMED)
    assert "looks personal" not in cleave.run("apply", "--yes")
    assert "It is in the clear now" in cleave.run("discover")


def test_import_and_create_table_do_likewise(tmp_path):
    cleave = Cleave(tmp_path, OPEN, strict=True)
    (tmp_path / "rows.csv").write_text(PEOPLE)
    assert CARD in cleave.fail("import", "db.t", "rows.csv")
    assert not list((tmp_path / "public").iterdir())
    with cleave.session() as client:
        client.run("CREATE DATABASE db")
        with pytest.raises(SqlError, match="db.u.birth looks personal"):
            client.run("CREATE TABLE db.u (id int, birth date)")
    cleave.settings["strict"] = False
    cleave.configure(OPEN)
    assert f"warning: {EMAIL}" in cleave.run("import", "db.t", "rows.csv")
    cleave.settings["strict"] = True
    cleave.configure(OPEN)
    assert CARD in cleave.fail("import", "db.t", "rows.csv")
    assert cleave.rows("SELECT count(*) FROM db.t") == [(40,)]
