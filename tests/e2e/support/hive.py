"""Real HiveServer2, Spark and Beeline, from deploy/."""

import getpass
import os
import socket
import subprocess
import time
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import duckdb

from support.client import Client
from support.paths import LOCAL_HIVE, LOCAL_SPARK, ROOT

ROW_MODE = {"hive.vectorized.execution.enabled": "false"}
# The tests' JVMs live too briefly to earn back the optimizing compiler's work.
SHORT_LIVED_JVM = "-XX:TieredStopAtLevel=1 -XX:ReservedCodeCacheSize=240m"


def columns_of(file):
    described = duckdb.execute("DESCRIBE FROM read_parquet(?)", [str(file)]).fetchall()
    return ", ".join(f"`{c[0]}` {c[1].replace('VARCHAR', 'STRING')}" for c in described)


def text_table(name, file):
    """For an older Hive, which cannot read the decimals and timestamps of such a Parquet file."""
    folder = file.parent / "text" / name
    folder.mkdir(parents=True, exist_ok=True)
    options = "HEADER false, DELIMITER '\1', QUOTE '', NULLSTR '\\N'"
    duckdb.execute(f"COPY (FROM read_parquet('{file}')) TO '{folder}/rows' (FORMAT csv, {options})")
    return f"CREATE EXTERNAL TABLE {name} ({columns_of(file)}) LOCATION 'file://{folder}'"


def parquet_table(name, file):
    """The definition of a plain table on a link to the file."""
    folder = file.parent / "linked" / name
    folder.mkdir(parents=True, exist_ok=True)
    if not (folder / file.name).exists():
        (folder / file.name).hardlink_to(file)
    columns = columns_of(file)
    return f"CREATE EXTERNAL TABLE {name} ({columns}) STORED AS PARQUET LOCATION 'file://{folder}'"


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


@dataclass
class Hive:
    port: int
    folder: Path
    http_port: int | None = None

    def connect(self, **options):
        return Client(self.port, **options)

    def run(self, *statements, **login):
        with self.connect(**login) as client:
            return [client.run(statement) for statement in statements][-1]

    @property
    def pid(self):
        return int((self.folder / "pid").read_text())

    def signal(self, number):
        os.kill(self.pid, number)

    def site(self, port=None, url=None):
        """Its entry in a config; `port` is for going through a tap."""
        return {
            "url": url or f"jdbc:hive2://127.0.0.1:{port or self.port}/;user={getpass.getuser()}",
            "staging": f"file://{self.folder}/staging",
        }


def server_environment():
    return os.environ | {"LD_PRELOAD": str(ROOT / "build" / "tests" / "libloopback_only.so")}


def eventually(condition, pause=0.1):
    deadline = time.monotonic() + 90
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(pause)


def await_port(port):
    def listens():
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", port)) == 0

    eventually(listens)


@contextmanager
def running(script, server, options):
    where = ["--port", str(server.port), "--dir", server.folder]
    try:
        subprocess.run([script, "start", *where, *options], check=True, env=server_environment())
        await_port(server.http_port or server.port)
        yield server
    finally:
        subprocess.run([script, "stop", *where], check=True)


def running_hive(folder, *options, http=False, port=None, settings=None):
    hive = Hive(port or free_port(), folder, free_port() if http else None)
    settings = dict(settings or {})
    if http:
        settings["hive.server2.transport.mode"] = "all"
        settings["hive.server2.thrift.http.port"] = hive.http_port
    for name, value in settings.items():
        options += ("--set", f"{name}={value}")
    return running(LOCAL_HIVE, hive, options)


def is_isolated():
    """Whether this runs under deploy/isolated, as the older Hives need."""
    listed = subprocess.check_output(["ip", "-brief", "link", "show", "up"], text=True)
    return [line.split()[0] for line in listed.splitlines()] == ["lo"]


def running_spark(folder):
    return running(LOCAL_SPARK, Hive(free_port(), folder), [])


def running_spark_cluster(folder):
    """With two executor processes. Its `http_port` has its web pages."""
    spark = Hive(free_port(), folder, free_port())
    options = ["--executors", "2", "--set", "spark.ui.enabled=true"]
    return running(LOCAL_SPARK, spark, [*options, "--set", f"spark.ui.port={spark.http_port}"])


def classpath(script=LOCAL_HIVE):
    return subprocess.check_output([script, "classpath"], text=True).strip()


def beeline(port, statements, path="", check=True, login=("-n", "hive"), script=LOCAL_HIVE):
    command = [script, "beeline", "-u", f"jdbc:hive2://127.0.0.1:{port}/{path}", *login]
    command += ["--silent=true", "--outputformat=csv2"]
    for statement in statements:
        command += ["-e", statement]
    done = subprocess.run(command, capture_output=True, text=True, stdin=subprocess.DEVNULL)
    assert not check or done.returncode == 0, done.stderr
    return done
