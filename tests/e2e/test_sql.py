"""Runs tests/sql: Hive's recorded answers must be Cleave's in every layout, and still be Hive's."""

import pytest

from support import formats, sql_files, suites
from support.cleave import Cleave
from support.hive import ROW_MODE
from support.paths import TESTS
from support.sql_files import FILES, check

each_file = pytest.mark.parametrize("file", FILES, ids=lambda file: file.stem)


@pytest.fixture(scope="module")
def judge(private_hive, tmp_path_factory):
    sql_files.create_in_hive(private_hive, "unsplit", tmp_path_factory.mktemp("unsplit"))
    return private_hive


@pytest.mark.jvm
@pytest.mark.full("recorded")
@each_file
def test_recorded_answers_are_hives(judge, file, pytestconfig):
    if not pytestconfig.getoption("record"):
        return check(judge, "unsplit", file, ROW_MODE)
    cases = sql_files.read_cases(file)
    for case in cases:
        case.expected = sql_files.answer(judge, "unsplit", case, ROW_MODE)
    sql_files.write_cases(file, cases)
    pytest.skip("recorded, not checked")


LAYOUTS = ["private", "public", "range", "hash", "grouped", "mixed1", "mixed2", "placed1"]
LAYOUTS += suites.in_suite(
    "layouts", "mixed3", "resident1", "recent1", "placed2", "grown1", "grown2", "summed", "summed2"
)


@pytest.fixture(scope="module", params=LAYOUTS)
def embedded(request, tmp_path_factory):
    with sql_files.install(request.param, tmp_path_factory.mktemp(request.param)).serve() as proxy:
        yield proxy, f"in_{request.param}"


SETTINGS = {
    "bucket_joins": {"cleave.bucket_join": "always"},
    "rules_off": {"cleave.rules_off": ",".join(sql_files.RULES)},
    "rules_forced": {"cleave.force_rules": "true"},
}


@each_file
def test_embedded_sites(embedded, file):
    check(*embedded, file, {})


@pytest.mark.parametrize("setting", SETTINGS)
def test_a_sample_under_each_setting(embedded, setting):
    cases = sql_files.sample(80, f"{embedded[1]} {setting}")
    sql_files.check_cases(*embedded, cases, SETTINGS[setting])


@pytest.mark.full("layouts")
@each_file
@pytest.mark.parametrize("setting", SETTINGS)
def test_each_setting(embedded, file, setting):
    check(*embedded, file, SETTINGS[setting])


@pytest.mark.parametrize(
    "stored", sorted((TESTS / "formats").iterdir()), ids=lambda path: path.name
)
def test_what_each_format_stored_still_opens(stored, tmp_path):
    cleave = formats.installed(stored.name, tmp_path)
    for commands in ([["verify"]], [["recover"], ["rotate", "--all"], ["gc"]]):
        for command in commands:
            cleave.run(*command)
        with cleave.serve() as proxy:
            for name in ("types", "filters"):
                check(proxy, f"v{stored.name}", sql_files.FOLDER / f"{name}.test", {})


LONG = suites.in_suite("hives", "public", "private", "range", "hash", "placed1")


@pytest.fixture(scope="module", params=["mixed1", *LONG])
def on_hives(request, private_hive, hive_sites, tmp_path_factory):
    database = f"in_{request.param}"
    cleave = Cleave(
        tmp_path_factory.mktemp(database), sql_files.tables_for(request.param), **hive_sites
    )
    sql_files.create_in_hive(private_hive, database, cleave.folder)
    cleave.run("apply", "--yes")
    with cleave.serve() as proxy:
        yield proxy, database


@pytest.mark.jvm
def test_a_sample_on_real_hives(on_hives):
    sql_files.check_cases(*on_hives, sql_files.sample(40, "hives"), {})


@pytest.mark.jvm
@pytest.mark.full("hives")
@each_file
def test_real_hives(on_hives, file):
    check(*on_hives, file, {})


@pytest.mark.jvm
def test_results_through_staging(on_hives):
    check(*on_hives, sql_files.FOLDER / "types.test", {"cleave.export": "always"})
