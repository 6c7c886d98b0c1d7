"""The product, driven as an operator would."""

import http.client
import json
import re
import signal
import subprocess
from contextlib import closing, contextmanager
from dataclasses import dataclass

from prometheus_client.parser import text_string_to_metric_families

from support.client import Client
from support.hive import eventually
from support.paths import CLEAVE


@dataclass
class Proxy:
    port: int
    process: subprocess.Popen
    admin_port: int | None = None

    @property
    def url(self):
        return f"jdbc:hive2://127.0.0.1:{self.port}/"

    @property
    def http_port(self):
        return self.port

    def connect(self, **options):
        return Client(self.port, **options)

    def admin(self, path, method="GET", **headers):
        """The status and the body."""
        with closing(http.client.HTTPConnection("127.0.0.1", self.admin_port)) as connection:
            connection.request(method, path, headers=headers)
            reply = connection.getresponse()
            return reply.status, reply.read().decode()

    def metric(self, name, **labels):
        """The sum of its samples that have those labels, as Prometheus's own client reads them."""
        return sum(
            sample.value
            for family in text_string_to_metric_families(self.admin("/metrics")[1])
            for sample in family.samples
            if sample.name == name and labels.items() <= sample.labels.items()
        )

    def reload(self, **labels):
        """Returns once a reload with those labels has been counted."""
        before = self.metric("cleave_reloads_total", **labels)
        self.process.send_signal(signal.SIGHUP)
        eventually(lambda: self.metric("cleave_reloads_total", **labels) > before, 0.01)


class Cleave:
    """One installation. Its sites are embedded unless they are given."""

    def __init__(self, folder, tables=None, private=None, public=None, is_new=True, **settings):
        self.settings = settings
        self.folder = folder
        self.config = folder / "cleave.yaml"
        self.sites = {
            "private": private or {"embedded": "private"},
            "public": public or {"embedded": "public", "log": "public.log"},
        }
        folder.mkdir(exist_ok=True)
        self.configure(tables)
        if is_new:
            self.run("init")

    def configure(self, tables):
        """`tables` is a dict, or YAML text that starts on the config's third line."""
        if not isinstance(tables, str):
            tables = "tables: " + json.dumps(tables or {})
        lines = ["listen: 127.0.0.1:0", f"sites: {json.dumps(self.sites)}", tables]
        # Many tests read what the sites were sent, which a recount would add to.
        settings = self.settings | {"recount_seconds": self.settings.get("recount_seconds", 0)}
        lines += [f"{key}: {json.dumps(value)}" for key, value in settings.items()]
        self.config.write_text("\n".join(lines) + "\n")

    def attempt(self, *arguments, stdin=""):
        command = [CLEAVE, *arguments, "--config", self.config]
        return subprocess.run(command, capture_output=True, text=True, input=stdin, cwd=self.folder)

    def run(self, *arguments, **options):
        done = self.attempt(*arguments, **options)
        assert done.returncode == 0, done.stderr
        return done.stdout

    def fail(self, *arguments, **options):
        done = self.attempt(*arguments, **options)
        assert done.returncode == 1, done
        return done.stderr

    def load(self, table, csv, *options):
        file = self.folder / "input.csv"
        file.write_text(csv)
        return self.run("import", table, file, *options)

    @contextmanager
    def serve(self, **options):
        command = [CLEAVE, "serve", "--config", self.config]
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, **options) as process:
            try:
                ready = process.stdout.readline()
                assert "jdbc:hive2://" in ready
                lines = [ready, process.stdout.readline()] if "admin" in self.settings else [ready]
                port, *admin = (int(re.search(r":(\d+)/", line)[1]) for line in lines)
                yield Proxy(port, process, *admin)
                process.terminate()
                assert process.wait(60) == 0
            finally:
                process.kill()

    @contextmanager
    def session(self, **options):
        with self.serve() as proxy, proxy.connect(**options) as client:
            yield client

    def rows(self, sql):
        with self.session() as client:
            return client.rows(sql)
