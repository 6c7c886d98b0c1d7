"""Cleave as it is installed, away from the checkout."""

import re
import shutil
import subprocess

import pytest

import support.cleave
from support.cleave import Cleave
from support.paths import CLEAVE, ROOT
from support.services import need_packages

pytestmark = pytest.mark.plain_build


def output(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def check_installation(prefix, folder, monkeypatch):
    program = prefix / "bin/cleave"
    assert re.search(rf"libduckdb\.so => {re.escape(str(prefix))}/", output("ldd", program))
    for file in (
        "man/man1/cleave.1",
        "bash-completion/completions/cleave",
        "zsh/vendor-completions/_cleave",
    ):
        assert "doctor" in (prefix / "share" / file).read_text()
    monkeypatch.setattr(support.cleave, "CLEAVE", program)
    cleave = Cleave(folder, {"d.t": {"public": ["id"], "encrypted": {"pay": "range"}}})
    cleave.load("d.t", "id,name,pay\n1,a,5\n2,b,7\n")
    assert cleave.rows("SELECT id, name FROM d.t WHERE pay > 5") == [(2, "b")]


def test_cmake_install(tmp_path, monkeypatch):
    output("cmake", "--install", ROOT / "build", "--prefix", tmp_path / "prefix")
    check_installation(tmp_path / "prefix", tmp_path / "home", monkeypatch)


def test_the_debian_package(tmp_path, monkeypatch):
    package = output(ROOT / "deploy/package", tmp_path).strip()
    depends = output("dpkg-deb", "--field", package, "Depends")
    assert "libssl3" in depends and "duckdb" not in depends
    output("dpkg-deb", "--extract", package, tmp_path / "root")
    assert (tmp_path / "root/usr/share/cleave/cleave-functions.jar").exists()
    check_installation(tmp_path / "root/usr", tmp_path / "home", monkeypatch)


@pytest.mark.full
def test_a_fresh_clone(tmp_path, monkeypatch):
    clone = tmp_path / "clone"
    output("git", "clone", f"file://{ROOT}", clone)
    output(clone / "deploy/build")
    output("cmake", "--install", clone / "build", "--prefix", tmp_path / "prefix")
    shutil.rmtree(clone)
    check_installation(tmp_path / "prefix", tmp_path / "home", monkeypatch)


def test_the_man_page_has_every_option_and_no_warning():
    need_packages("groff-base")
    page = output(CLEAVE, "manual", "man")
    done = subprocess.run(
        ["groff", "-man", "-ww", "-Tascii", "-P-cbu", "-rLL=300n"],
        input=page,
        capture_output=True,
        text=True,
    )
    assert done.stderr == ""
    commands = re.findall(r"^  (\w+) ", output(CLEAVE, "--help").split("Subcommands:")[1], re.M)
    assert len(commands) > 10
    for command in commands:
        for option in re.findall(r"--[a-z-]+", output(CLEAVE, command, "--help")):
            assert option in done.stdout


completions = pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("do", "doctor"),
        ("--config x.yaml ap", "apply"),
        ("gc --s", "--sources"),
        ("sql --format j", "json"),
        ("manual z", "zsh"),
        ("import d.t pl", ""),
    ],
)


@completions
def test_bash_completion(line, expected):
    script = 'COMP_WORDS=("$@") COMP_CWORD=$(($# - 1)); _cleave cleave "${@: -1}" "${@: -2:1}"; echo "${COMPREPLY[*]}"'
    assert (
        output(
            "bash", "-c", output(CLEAVE, "manual", "bash") + script, "-", "cleave", *line.split()
        )
        == expected + "\n"
    )


@completions
def test_zsh_completion(line, expected, tmp_path):
    need_packages("zsh")
    (tmp_path / "_cleave").write_text(output(CLEAVE, "manual", "zsh"))
    # Completion needs a terminal. There the line is typed, completed, and run as a function.
    script = r"""
        zmodload zsh/zpty && zpty shell zsh -f -i
        zpty -w shell 'fpath+=$PWD; autoload compinit; compinit -u -D; cleave() { echo "[$*]" }'
        zpty -w shell "cleave $1"$'\t; exit'
        zpty -r shell"""
    shown = output("zsh", "-fc", script, "-", line, cwd=tmp_path, timeout=60)
    *before, last = line.split()
    assert f"[{' '.join([*before, expected or last])}]" in shown


def test_the_check_of_layers_refuses_an_include_that_points_up(tmp_path):
    (tmp_path / "CMakeLists.txt").write_text("foreach(folder\n  low high)\n")
    for folder in ("low", "high"):
        (tmp_path / folder).mkdir()
        (tmp_path / folder / "a.h").write_text('#include "low/b.h"\n')
    output(ROOT / ".ci/layers", tmp_path)
    (tmp_path / "low/b.h").write_text('#include "high/a.h"\n')
    done = subprocess.run([ROOT / ".ci/layers", tmp_path], capture_output=True, text=True)
    assert done.returncode == 1 and "low/b.h:1" in done.stdout
