"""Several Cleaves on one PostgreSQL catalog. Each has its own config, state folder and link."""

import re
import signal
import subprocess
from contextlib import ExitStack, contextmanager

from support.cleave import Cleave, Proxy
from support.hive import eventually
from support.paths import CLEAVE
from support.postgres import MASTER_KEY, Link


class Node(Cleave):
    def __init__(self, folder, link, tables, **settings):
        super().__init__(folder, tables, is_new=False, **settings)
        self.link, self.tables, self.proxy = link, tables, None

    def change(self, tables=None, **settings):
        self.settings |= settings
        self.tables = self.tables if tables is None else tables
        self.configure(self.tables)

    def start(self):
        with (self.folder / "log").open("a") as log:
            command = [CLEAVE, "serve", "--config", self.config]
            process = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=log, text=True)
        with process.stdout as output:
            lines = [output.readline(), output.readline()]
        assert "jdbc:hive2://" in lines[0], self.log()
        port, admin = (int(re.search(r":(\d+)/", line)[1]) for line in lines)
        self.proxy = Proxy(port, process, admin)
        return self

    def signal(self, number):
        self.proxy.process.send_signal(number)

    def kill(self):
        if self.proxy:
            self.proxy.process.kill()
            self.proxy.process.wait()

    def stop(self):
        self.signal(signal.SIGTERM)
        assert self.proxy.process.wait(60) == 0

    def log(self):
        return (self.folder / "log").read_text()

    def connect(self, **options):
        return self.proxy.connect(**options)

    def ask(self, *statements):
        """The rows of the last, in a new session."""
        with self.connect() as client:
            result = [client.run(sql) for sql in statements][-1]
        return result and result.rows

    def await_ready(self, is_ready=True):
        eventually(lambda: (self.proxy.admin("/readyz")[0] == 200) == is_ready, 0.05)

    @contextmanager
    def paused(self):
        self.signal(signal.SIGSTOP)
        try:
            yield
        finally:
            self.signal(signal.SIGCONT)


class Fleet(ExitStack):
    """Its sites are embedded unless they are given. `admin` is a node that only runs commands."""

    def __init__(self, folder, postgres, tables, lease=10, sites=None, **settings):
        super().__init__()
        self.folder, self.postgres, self.tables, self.lease = folder, postgres, tables, lease
        self.database = postgres.new_database()
        embedded = {side: {"embedded": str(folder / side)} for side in ("private", "public")}
        self.settings = (sites or embedded) | {"master_key": MASTER_KEY, "admin": 0} | settings
        self.nodes = []
        self.admin = self.node()
        self.admin.run("init")

    def node(self, tables=None, **settings):
        link = self.enter_context(Link(self.postgres.port))
        catalog = {"url": self.postgres.url(self.database, link.port), "lease_seconds": self.lease}
        settings = self.settings | {"catalog": catalog} | settings
        tables = self.tables if tables is None else tables
        node = Node(self.folder / f"node{len(self.nodes)}", link, tables, **settings)
        self.nodes.append(node)
        self.callback(link.mend, delivers=False)
        self.callback(node.kill)
        return node

    def serve(self, count):
        return [self.node().start() for _ in range(count)]

    def sql(self, text):
        return self.postgres.sql(self.database, text)

    def await_members(self, count):
        eventually(lambda: self.sql("SELECT count(*) FROM members") == [str(count)])

    def standby(self, name="standby"):
        """A SQLite catalog that `recover` has made from the sites, as if PostgreSQL were lost."""
        settings = {key: self.settings[key] for key in ("private", "public", "master_key")}
        standby = Cleave(self.folder / name, self.tables, is_new=False, **settings)
        self.admin.run("status")  # It brings its copy of the keyring up to date.
        keyring = standby.folder / "state" / "keyring"
        keyring.parent.mkdir(exist_ok=True)
        keyring.write_text((self.admin.folder / "state" / "keyring").read_text())
        keyring.chmod(0o600)
        standby.run("recover")
        return standby
