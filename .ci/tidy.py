"""usage: .ci/tidy.py BUILD_FOLDER STAMP_FOLDER FILE...

Runs clang-tidy on the files. Most of its time goes into headers, so the files of one target are
first checked joined into one. Only if that finds something are they checked one by one, which
gives the real lines, and ignores what came of joining them.
"""

import hashlib
import json
import os
import re
import shlex
import subprocess
import sys
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from pathlib import Path

ROOT = Path.cwd()


def units(build, files):
    """Each group of files that are compiled alike, with its flags."""
    commands = json.loads((build / "compile_commands.json").read_text())
    words_of = {Path(each["file"]).resolve(): shlex.split(each["command"]) for each in commands}
    groups = defaultdict(list)
    for file in files:
        if file not in words_of:
            sys.exit(f"error: no target of CMake compiles {file}.")
        words = words_of[file]
        output = words.index("-o")
        groups[words[output + 1].partition(".dir/")[0], tuple(words[1:output])].append(file)
    return [(group, flags) for (_, flags), group in groups.items()]


@cache
def text_of(file):
    return file.read_text()


def with_headers(files):
    reached, waiting = set(), list(files)
    while waiting:
        if (file := waiting.pop()) not in reached and file.exists():
            reached.add(file)
            waiting += [ROOT / name for name in re.findall(r'(?m)^#include "(.*)"', text_of(file))]
    return sorted(reached)


def joined(files):
    """One main file, as some checks look at no other. An include is kept where it first occurs."""
    lines, included = [], set()
    for file in files:
        own = text_of(file).splitlines()
        repeated = {line for line in own if line in included and own.count(line) == 1}
        lines += [line for line in own if line not in repeated]
        included |= {line for line in own if line.startswith("#include")}
    return "\n".join(lines) + "\n"


def tidy(file, flags):
    command = ["clang-tidy-22", "--quiet", f"--config-file={ROOT}/.clang-tidy", file, "--", *flags]
    return subprocess.run(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)


def is_clean(files, flags, build, stamps):
    """A stamp stands for files that were clean, with the headers of ours that they reach."""
    digest = hashlib.sha256("\0".join(map(text_of, with_headers(files))).encode()).hexdigest()
    if (stamps / digest).exists():
        return True
    if len(files) == 1:
        done = tidy(files[0], flags)
        clean = done.returncode == 0
        print("" if clean else done.stdout, end="", flush=True)
    else:
        whole = build / f"joined-{digest[:12]}.cc"
        whole.write_text(joined(files))
        clean = tidy(whole, flags).returncode == 0
        whole.unlink()
        if not clean:
            print(f"Checking the files of {files[0].parent} one by one", flush=True)
            clean = all([is_clean([file], flags, build, stamps) for file in files])
    if clean:
        (stamps / digest).touch()
    return clean


def main():
    build, stamps, *files = (Path(argument).resolve() for argument in sys.argv[1:])
    stamps.mkdir(parents=True, exist_ok=True)
    longest_first = sorted(units(build, files), key=lambda unit: -len(unit[0]))
    with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        verdicts = list(pool.map(lambda unit: is_clean(*unit, build, stamps), longest_first))
    return 0 if verdicts and all(verdicts) else 1


if __name__ == "__main__":
    sys.exit(main())
