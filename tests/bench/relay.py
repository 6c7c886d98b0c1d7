"""The relay route against a direct connection to the same Hive, and what open sessions cost."""

import re
import resource
import statistics
import subprocess
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from TCLIService import ttypes

from support import tpch
from support.cleave import Cleave
from support.hive import running_hive
from support.paths import ROOT

SESSIONS, POLLING = 1000, 100
# One statement sleeps, and the others wait for its thread.
ROOMY = {
    "hive.server2.thrift.max.worker.threads": 2 * SESSIONS,
    "hive.server2.async.exec.threads": 1,
    "hive.server2.async.exec.wait.queue.size": 2 * POLLING,
}
SLEEP = "SELECT count(reflect('java.lang.Thread', 'sleep', 600000L + r_regionkey)) FROM tpch.region"


def arrival_milliseconds(server):
    """Connecting, opening a session and a statement."""
    started = time.perf_counter()
    with server.connect() as client:
        client.run("SET hive.exec.parallel")
    return 1000 * (time.perf_counter() - started)


def compare_arrivals(title, *servers):
    times = [[arrival_milliseconds(server) for server in servers] for _ in range(41)]
    direct, relayed = map(statistics.median, zip(*times, strict=True))
    print(f"a new client, {title}: {direct:.1f} ms direct, {relayed / direct:.2f} times that")


def crowd(hive, proxy):
    compare_arrivals("alone", hive, proxy)
    clients = [proxy.connect() for _ in range(SESSIONS)]
    operations = [client.start(SLEEP, runAsync=True) for client in clients[:POLLING]]
    with ThreadPoolExecutor(POLLING) as pool:
        polls = [
            pool.submit(client.await_end, each)
            for client, each in zip(clients, operations, strict=False)
        ]
        time.sleep(20)
        compare_arrivals("in the crowd", hive, proxy)
        status = Path(f"/proc/{proxy.process.pid}/status").read_text()
        assert not any(poll.done() for poll in polls)
        peak, threads = (
            int(re.search(rf"{name}:\s*(\d+)", status)[1]) for name in ("VmHWM", "Threads")
        )
        print(
            f"{SESSIONS} sessions, {POLLING} in long polls: at most {peak / 1024:.0f} MB, {threads} threads"
        )
        for operation in operations:
            clients[-1].rpc.CancelOperation(ttypes.TCancelOperationReq(operation))


most_files = resource.getrlimit(resource.RLIMIT_NOFILE)[1]
resource.setrlimit(resource.RLIMIT_NOFILE, (most_files, most_files))
with tempfile.TemporaryDirectory() as name:
    data = tpch.generate(Path(name), 0.1)
    with running_hive(data / "hive", "--heap", "14g", settings=ROOMY) as hive:
        tpch.create_in_hive(hive, "tpch", data)
        cleave = Cleave(data / "cleave", private=hive.site())
        # A line for each statement would bury the figures.
        with (data / "serve.log").open("w") as log, cleave.serve(stderr=log) as proxy:
            bench = ROOT / "build" / "tests" / "relay_bench"
            subprocess.run(
                [bench, hive.site()["url"], proxy.url, "SELECT * FROM tpch.orders"], check=True
            )
            crowd(hive, proxy)
