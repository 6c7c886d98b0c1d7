"""Our IDL against the classes that Hive really ships."""

import re
import subprocess

import pytest

from support.hive import classpath
from support.paths import ROOT, TESTS

IDL = (ROOT / "proxy" / "hs2" / "hs2.thrift").read_text()


def our_lines():
    enums = dict(re.findall(r"enum (\w+) \{(.*?)\}", IDL, re.S))
    for name, body in enums.items():
        yield from (f"{name} {key} {value}" for key, value in re.findall(r"(\w+) = (\d+)", body))
    for comment, name, body in re.findall(r"(?:// (T[\w ]+)\n)?struct (\w+) \{(.*?)\}", IDL, re.S):
        for field in re.findall(r"(\d+): (\w+) (\w+(?:<.*?>+)?) (\w+)", body):
            number, presence, type_, label = field
            type_ = "i32" if type_ in enums else type_.replace(" ", "")
            for struct in [name] if name.startswith("T") else comment.split():
                yield f"{struct} {number} {presence} {type_} {label}"


@pytest.mark.jvm
def test_every_field_and_constant_is_hives():
    ours = set(our_lines())
    program = TESTS / "e2e" / "support" / "DumpThrift.java"
    names = {line.split()[0] for line in ours}
    hives = subprocess.check_output(["java", "-cp", classpath(), program, *names], text=True)
    assert len(ours) > len(re.findall(r"\d+: (?:required|optional)| = \d", IDL))
    assert ours - set(hives.splitlines()) == set()
