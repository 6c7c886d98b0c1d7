"""Debian's PostgreSQL, and a link to it that can fail."""

import itertools
import signal
import subprocess
import tempfile
import threading
from contextlib import contextmanager
from pathlib import Path

from support.hive import eventually, free_port
from support.paths import LOCAL_POSTGRES
from support.tap import Tap

MASTER_KEY = {"command": "echo 0123456789abcdef0123456789abcdef"}
PASSWORD = "pass@word/of%owner"


class Postgres:
    def __init__(self, folder):
        self.folder, self.port = folder, free_port()
        self.process = None
        self._numbers = itertools.count()

    def start(self):
        with (self.folder / "log").open("a") as log:
            command = [LOCAL_POSTGRES, "serve", self.folder, str(self.port)]
            self.process = subprocess.Popen(command, stderr=log)
        eventually(self._answers, 0.05)

    def _answers(self):
        assert self.process.poll() is None, (self.folder / "log").read_text()
        if not (self.folder / "data" / "postmaster.pid").exists():
            return False
        command = ["pg_isready", "-q", "-h", "127.0.0.1", "-p", str(self.port), "-U", "postgres"]
        return subprocess.run(command).returncode == 0

    def stop(self, crash=False):
        self.process.send_signal(signal.SIGQUIT if crash else signal.SIGINT)
        self.process.wait()

    @contextmanager
    def down(self, crash=False):
        self.stop(crash)
        try:
            yield
        finally:
            self.start()

    def url(self, database, port=None, user="cleave"):
        return f"postgresql://{user}@127.0.0.1:{port or self.port}/{database}"

    def tool(self, name, database, *arguments, **options):
        command = [name, self.url(database, user="postgres"), *arguments]
        done = subprocess.run(command, capture_output=True, text=True, **options)
        assert done.returncode == 0, done.stderr
        return done.stdout

    def sql(self, database, text):
        script = "SET search_path = cleave;\n" + text
        return self.tool("psql", database, "-qAtX", "-vON_ERROR_STOP=1", input=script).splitlines()

    def new_database(self):
        """As the docs have it: its owner is no superuser."""
        name = f"catalog_{next(self._numbers)}"
        self.sql("postgres", f"CREATE DATABASE {name} OWNER cleave")
        return name


@contextmanager
def running_postgres():
    """Its folder is not pytest's, which the user `postgres` cannot enter.

    Only the user `guarded` needs a password.
    """
    with tempfile.TemporaryDirectory() as name:
        server = Postgres(Path(name))
        server.start()
        try:
            rules = server.folder / "data" / "pg_hba.conf"
            rules.write_text("host all guarded 127.0.0.1/32 scram-sha-256\n" + rules.read_text())
            roles = f"CREATE USER cleave; CREATE USER guarded PASSWORD '{PASSWORD}' IN ROLE cleave"
            server.sql("postgres", roles + "; SELECT pg_reload_conf()")
            yield server
        finally:
            server.stop(crash=True)


class Link(Tap):
    """While it is cut, it holds all bytes back. It may then deliver them late, or drop them."""

    def __init__(self, port):
        super().__init__(port)
        self._open = threading.Event()
        self._open.set()
        self._delivers = True
        self._aim = None
        self.on_data, self.on_reply = self._on_data, self._passes

    def _passes(self, _):
        return self._open.is_set() or (self._open.wait() and self._delivers)

    def _on_data(self, data):
        self.sent[-1].clear()
        passes = self._passes(data)
        if (aim := self._aim) and aim[0] in data:
            self._aim = None
            aim[1]()
        return passes

    def aim(self, text, action):
        """Runs the action once, just before that text goes on to the server. Gives an event."""
        done = threading.Event()
        self._aim = (text.encode(), lambda: (action(), done.set()))
        return done

    def disarm(self):
        self._aim = None

    def cut(self):
        self._open.clear()

    def mend(self, delivers=True):
        self._delivers = delivers
        self._open.set()
