"""Real HiveServer2 and real Beeline, from deploy/local-hive."""

import getpass
import socket
import subprocess
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import duckdb

from support.client import Client
from support.paths import LOCAL_HIVE

ROW_MODE = {"hive.vectorized.execution.enabled": "false"}


def parquet_table(name, file):
    """The definition of a plain table on a link to the file."""
    folder = file.parent / "linked" / name
    folder.mkdir(parents=True, exist_ok=True)
    if not (folder / file.name).exists():
        (folder / file.name).hardlink_to(file)
    described = duckdb.execute("DESCRIBE FROM read_parquet(?)", [str(file)]).fetchall()
    columns = ", ".join(f"`{c[0]}` {c[1].replace('VARCHAR', 'STRING')}" for c in described)
    return f"CREATE EXTERNAL TABLE {name} ({columns}) STORED AS PARQUET LOCATION 'file://{folder}'"


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


@dataclass
class Hive:
    port: int
    folder: Path

    def connect(self, **options):
        return Client(self.port, **options)

    def run(self, *statements, **login):
        with self.connect(**login) as client:
            return [client.run(statement) for statement in statements][-1]

    def site(self, port=None):
        """Its entry in a config; `port` is for going through a tap."""
        return {
            "url": f"jdbc:hive2://127.0.0.1:{port or self.port}/;user={getpass.getuser()}",
            "staging": f"file://{self.folder}/staging",
        }


@contextmanager
def running_hive(folder, *options):
    hive = Hive(free_port(), folder)
    where = ["--port", str(hive.port), "--dir", folder]
    try:
        subprocess.run([LOCAL_HIVE, "start", *where, *options], check=True)
        yield hive
    finally:
        subprocess.run([LOCAL_HIVE, "stop", *where], check=True)


def beeline(port, statements, path="", check=True):
    command = [LOCAL_HIVE, "beeline", "-u", f"jdbc:hive2://127.0.0.1:{port}/{path}", "-n", "hive"]
    command += ["--silent=true", "--outputformat=csv2"]
    for statement in statements:
        command += ["-e", statement]
    done = subprocess.run(command, capture_output=True, text=True, stdin=subprocess.DEVNULL)
    assert not check or done.returncode == 0, done.stderr
    return done
