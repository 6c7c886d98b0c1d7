"""`cleave doctor` names each fault and its remedy."""

import json
import shutil

import pytest

from support.cleave import Cleave
from support.hive import free_port
from support.services import Certificate


def checks(cleave):
    done = cleave.attempt("doctor", "--json")
    found = {check["check"]: check for check in json.loads(done.stdout)["checks"]}
    assert done.returncode == any(check["result"] == "fault" for check in found.values())
    assert all(
        bool(check["remedy"]) == (check["result"] in ("fault", "warning"))
        for check in found.values()
    )
    return found


def troubles(cleave):
    return {
        name: check["result"] for name, check in checks(cleave).items() if check["result"] != "ok"
    }


@pytest.fixture
def cleave(tmp_path):
    (tmp_path / "master").touch(0o600)
    (tmp_path / "master").write_text("k" * 32)
    return Cleave(tmp_path, master_key={"file": "master"}, strict=True)


def test_a_sound_installation_passes_and_keeps_nothing_of_the_trial(cleave):
    assert troubles(cleave) == {}
    assert "ok       public staging" in cleave.run("doctor")
    assert not list(cleave.folder.glob("p*/**/*.parquet"))
    assert json.loads(cleave.run("status", "--json"))["unused_segments"] == 0


def setting(**settings):
    def change(cleave):
        cleave.settings |= settings
        cleave.configure({})

    return change


def unreachable_site(cleave):
    cleave.sites["public"] = {"url": f"jdbc:hive2://127.0.0.1:{free_port()}/"}
    cleave.configure({})


def short_lived_certificate(cleave):
    setting(
        tls={"certificate": Certificate(cleave.folder).store, "password": Certificate.PASSWORD}
    )(cleave)


def unapplied_layout(cleave):
    cleave.load("d.t", "a\n1\n")
    cleave.configure({"d.t": {"public": ["a"]}})


def lost_segment(cleave):
    cleave.load("d.t", "a\n1\n")
    shutil.rmtree(next(cleave.folder.glob("private/d_t_*/*")))


CASES = {
    "strict": ("warning", "strict: true", setting(strict=False)),
    "rows": ("fault", "it has 0 rows where 1 were written", lost_segment),
    "config": ("fault", "cleave.yaml:", setting(limitz=1)),
    "state": ("fault", "cleave init", lambda cleave: shutil.rmtree(cleave.folder / "state")),
    "keyring": ("fault", "master", lambda cleave: (cleave.folder / "master").write_text("x" * 32)),
    "catalog": (
        "fault",
        "cleave recover",
        lambda cleave: (cleave.folder / "state/catalog.db").unlink(),
    ),
    "public site": ("fault", "sites.public", unreachable_site),
    "logs": ("fault", "audit.log", setting(audit_log="nowhere/audit.log")),
    "logins": ("fault", "users", setting(logins={"password_file": "users"})),
    "tls": ("warning", "SIGHUP", short_lived_certificate),
    "tables": ("warning", "cleave apply", unapplied_layout),
}


@pytest.mark.parametrize("name", CASES)
def test_each_trouble_is_laid_to_its_own_check(cleave, name):
    result, words, cause = CASES[name]
    cause(cleave)
    found = checks(cleave)
    assert {key: check["result"] for key, check in found.items() if check["remedy"]} == {
        name: result
    }
    assert words in found[name]["detail"] + found[name]["remedy"]


@pytest.mark.jvm
def test_real_sites_give_their_versions_and_try_their_staging(tmp_path, hive_sites):
    cleave = Cleave(tmp_path, **hive_sites, strict=True)
    found = checks(cleave)
    assert found["public site"]["detail"] == "Apache Hive 4.0.1"
    assert [name for name, check in found.items() if check["result"] != "ok"] == ["keyring"]

    (tmp_path / "file").touch()
    cleave.sites["private"] = {"url": hive_sites["private"]["url"]}
    cleave.sites["public"] = hive_sites["public"] | {"staging": f"file://{tmp_path}/file"}
    cleave.configure({})
    assert "`strict` refuses" in checks(cleave)["private staging"]["detail"]
    cleave.settings["strict"] = False
    cleave.configure({})
    assert troubles(cleave) == {
        "keyring": "warning",
        "strict": "warning",
        "private staging": "warning",
        "public staging": "fault",
    }
