"""The proxy's share of splitting and querying TPC-H, when a private Spark does the work."""

import argparse
import os
import shutil
import subprocess
import time
from contextlib import contextmanager
from pathlib import Path

from support import tpch
from support.hive import running_spark, running_spark_cluster
from support.offload import executors_of, offloading
from support.paths import CLEAVE
from support.tap import Tap


def cpu_seconds(*processes):
    stats = [Path(f"/proc/{pid}/stat").read_text().rsplit(")", 1)[1].split() for pid in processes]
    return sum(int(stat[11]) + int(stat[12]) for stat in stats) / os.sysconf("SC_CLK_TCK")


def field_of(pid, file, name):
    return int(Path(f"/proc/{pid}/{file}").read_text().split(f"{name}:")[1].split()[0])


class Meter:
    def __init__(self, home, away):
        self.servers = [home.pid, away.pid, *executors_of(home)]
        self.taps = [Tap(home.port), Tap(away.port)]

    def read(self, proxy):
        """The proxy's CPU time, the sites', and the bytes of the proxy's files and connections."""
        files = field_of(proxy, "io", "rchar") + field_of(proxy, "io", "wchar")
        crossed = sum(tap.crossed for tap in self.taps)
        return [cpu_seconds(proxy), cpu_seconds(*self.servers), files + crossed, time.time()]

    @contextmanager
    def measuring(self, proxy, figures):
        before = self.read(proxy)
        yield
        after = self.read(proxy)
        names = ("proxy", "sites", "bytes", "seconds")
        figures |= {name: b - a for name, a, b in zip(names, before, after, strict=True)}


def command(cleave, meter, *arguments):
    figures = {}
    process = subprocess.Popen([CLEAVE, *arguments], cwd=cleave.folder, stdout=subprocess.DEVNULL)
    with meter.measuring(process.pid, figures):
        os.waitid(os.P_PID, process.pid, os.WEXITED | os.WNOWAIT)  # Its figures are still there.
    _, status, usage = os.wait4(process.pid, 0)
    assert status == 0
    return figures | {"memory": usage.ru_maxrss * 1024}


def query(cleave, meter, database, mode):
    figures = {}
    settings = {"cleave.offload": mode}
    with (
        cleave.serve() as proxy,
        proxy.connect(database=database, configuration=settings) as client,
    ):
        with meter.measuring(proxy.process.pid, figures):
            answers = [tpch.answer(client, sql) for sql in tpch.queries().values()]
        return answers, figures | {"memory": field_of(proxy.process.pid, "status", "VmHWM") * 1024}


def show(what, figures, all_bytes):
    share = figures["proxy"] / (figures["proxy"] + figures["sites"])
    print(
        f"{what}: {figures['seconds']:.0f} s. The sites took {figures['sites']:.0f} s of CPU."
        f" The proxy took {figures['proxy']:.2f} s ({share:.2%}) and {figures['memory'] / 1e6:.0f} MB"
        f" of memory, and handled {figures['bytes'] / 1e6:.1f} of {all_bytes / 1e6:.0f} MB"
        f" ({figures['bytes'] / all_bytes:.2%})",
        flush=True,
    )


def main():
    parser = argparse.ArgumentParser("tests/bench/run offload", description=__doc__)
    parser.add_argument("--work", type=Path, required=True)
    parser.add_argument("--scales", type=float, nargs="+", default=[0.1, 1])
    parser.add_argument("--layout", choices=tpch.LAYOUTS, default="pii")
    options = parser.parse_args()
    work = options.work.resolve() / "offload"
    shutil.rmtree(work, ignore_errors=True)
    with running_spark_cluster(work / "home") as home, running_spark(work / "away") as away:
        for number, scale in enumerate(options.scales):
            database = f"tpch{number}"
            data = tpch.generate(work / f"data{number}", scale)
            tpch.create_in_hive(home, database, data)
            home.run(
                f"SELECT count(*) FROM {database}.lineitem"
            )  # Its executors have then started.
            meter = Meter(home, away)
            cleave = offloading(work / database, tpch.layout(options.layout, database), home, away)
            for site, tap in zip(cleave.sites.values(), meter.taps, strict=True):
                site["url"] = home.site(tap.port)["url"]
                del site["log"]
            cleave.configure(tpch.layout(options.layout, database))

            planning = command(cleave, meter, "plan")
            print(f"scale {scale}, plan: the proxy handled {planning['bytes'] / 1e6:.1f} MB")
            figures = command(cleave, meter, "apply", "--yes")
            fragments = work.glob(f"*/warehouse/cleave_*.db/{database}_*/*/[!.]*")
            show(f"scale {scale}, split", figures, sum(file.stat().st_size for file in fragments))
            expected, native = query(cleave, meter, database, "never")
            show(f"scale {scale}, queries in the proxy", native, native["bytes"])
            answers, figures = query(cleave, meter, database, "always")
            assert answers == expected
            show(f"scale {scale}, queries offloaded", figures, native["bytes"])


main()
