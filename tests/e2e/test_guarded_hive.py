"""A private Hive as companies run it: found in ZooKeeper, behind TLS, with passwords and policies."""

import getpass
import re
import signal
import subprocess
from contextlib import ExitStack, suppress
from functools import partial

import pytest
from thrift.transport.TTransport import TTransportException

from support.cleave import Cleave
from support.client import SqlError, http_transport, outcome
from support.hive import classpath, eventually, free_port, running_hive
from support.paths import TESTS
from support.services import Certificate, running_zookeeper

pytestmark = pytest.mark.jvm
LAYOUT = {"public": ["city"], "encrypted": {"pay": "range"}, "sums": ["pay"]}
SERVICE = f"user={getpass.getuser()};password={getpass.getuser()}-secret"
QUERIES = [
    "SELECT * FROM hr.staff ORDER BY pay",
    "SELECT name FROM hr.staff ORDER BY city, name",
    "SELECT count(*) FROM hr.staff WHERE name = 'ash'",
    "SELECT count(*) FROM hr.staff WHERE pay > 15",
    "SELECT count(*) FROM hr.staff",
    "SELECT * FROM hr.names ORDER BY name",
    "SELECT a.name FROM hr.staff a JOIN hr.staff b ON a.pay = b.pay ORDER BY 1",
]
USERS = ["boss", "clerk", "intern"]


class Guarded:
    def __init__(self, folder, zookeeper):
        self.folder = folder
        self.certificate = Certificate(folder)
        self.quorum = f"127.0.0.1:{zookeeper}"
        self.hive = None
        self._running = ExitStack()
        plugins = (TESTS / "plugins").glob("*.java")
        javac = ["javac", "-proc:none", "-cp", classpath(), "-d", folder / "conf"]
        subprocess.run([*javac, *plugins], check=True)

    def start(self):
        """On new ports each time."""
        settings = {
            "server2.authentication": "CUSTOM",
            "server2.custom.authentication.class": "Passwords",
            "server2.use.SSL": "true",
            "server2.keystore.path": self.certificate.store,
            "server2.keystore.password": Certificate.PASSWORD,
            "server2.thrift.http.path": "sql/hive",
            "server2.support.dynamic.service.discovery": "true",
            "zookeeper.quorum": self.quorum,
            "security.authorization.manager": "Policies",
        }
        settings = {f"hive.{name}": value for name, value in settings.items()}
        hive = running_hive(self.folder, "--grants", http=True, settings=settings)
        self.hive = self._running.enter_context(hive)

    def stop(self):
        self._running.close()

    def connect(self, user):
        tls = self.certificate.trusting_context()
        login = http_transport(self.hive.http_port, user, f"{user}-secret", "sql/hive", tls)
        return self.hive.connect(thrift_transport=login)

    def site(self, where):
        return self.hive.site(url=f"jdbc:hive2://{where};{SERVICE}")


def log_in(proxy, user, password=None, **options):
    return proxy.connect(user=user, auth="LDAP", password=password or f"{user}-secret", **options)


def seen_by_each(connect, users=USERS):
    seen = {}
    for user in users:
        with connect(user) as client:
            seen |= {(user, sql): outcome(client.rows, sql) for sql in QUERIES}
    return seen


@pytest.fixture(scope="module")
def guarded(tmp_path_factory):
    with running_zookeeper(tmp_path_factory.mktemp("zookeeper")) as port:
        guarded = Guarded(tmp_path_factory.mktemp("guarded"), port)
        try:
            guarded.start()
            yield guarded
        finally:
            guarded.stop()


@pytest.fixture(scope="module")
def installation(guarded, tmp_path_factory):
    with guarded.connect("boss") as client:
        client.run("CREATE DATABASE hr")
        client.run("CREATE TABLE hr.staff (name string, city string, pay int)")
        client.run("INSERT INTO hr.staff VALUES ('ash', 'Oslo', 10), ('elm', 'Lima', 20)")
        client.run("CREATE VIEW hr.names AS SELECT name FROM hr.staff")
    before = seen_by_each(guarded.connect)
    quorum = f"127.0.0.1:{free_port()},{guarded.quorum}"  # One of them is down.
    site = guarded.site(
        f"{quorum}/;serviceDiscoveryMode=zooKeeper;{guarded.certificate.trust_store('jks')}"
    )
    cleave = Cleave(tmp_path_factory.mktemp("cleave"), {"hr.staff": LAYOUT}, site)
    plan = cleave.run("plan")
    cleave.run("apply", "--yes")
    return cleave, before, plan


def test_each_user_sees_what_hive_showed_them(installation):
    cleave, before, plan = installation
    assert before["intern", QUERIES[0]] == [("xxx", "Oslo", 10)]
    assert "clerk may not read pay" in before["clerk", QUERIES[3]][0]
    assert "finish" in plan and "masks" in plan
    with cleave.serve() as proxy:
        assert seen_by_each(partial(log_in, proxy)) == before
        with log_in(proxy, "intern") as client:
            assert "row filters or masks" in client.explain(QUERIES[0])
            sample = outcome(client.rows, "SELECT * FROM hr.staff TABLESAMPLE (2 ROWS)")
            assert "ash" not in str(sample)


def test_a_view_cannot_lead_past_the_masks(guarded, installation):
    with guarded.connect("intern") as direct:
        marker = re.search(r"\w+_is_split_\w+", outcome(direct.run, QUERIES[0])[0])[0]
        direct.run(f"CREATE TABLE {marker} (name string, city string, pay int)")
        direct.run(f"CREATE VIEW sly AS SELECT m.name FROM {marker} m, hr.names")
        direct.run(f"DROP TABLE {marker}")
    with installation[0].serve() as proxy, log_in(proxy, "intern") as client:
        with pytest.raises(SqlError, match="without its row filters"):
            client.run("SELECT * FROM sly")


def test_column_privileges_hold_without_finishing_on_hive(installation):
    cleave, before, _ = installation
    cleave.configure({"hr.staff": LAYOUT | {"finish_on_hive": False}})
    with cleave.serve() as proxy:
        cleave.configure({"hr.staff": LAYOUT})
        assert seen_by_each(partial(log_in, proxy), ["boss", "clerk"]).items() <= before.items()
        with log_in(proxy, "boss") as client:
            assert "finish on" not in client.explain(QUERIES[0])
        total, forced = "SELECT sum(pay) FROM hr.staff", {"cleave.force_rules": "true"}
        with log_in(proxy, "boss", configuration=forced) as client:
            assert "decrypt the sums" in client.explain(total)
        with log_in(proxy, "clerk", configuration=forced) as client:
            assert "clerk may not read pay" in outcome(client.rows, total)[0]


@pytest.mark.full("offload")
def test_masks_and_privileges_hold_with_offload(installation):
    cleave, before, _ = installation
    cleave.sites["private"]["offload"] = "always"
    try:
        for layout, users in ((LAYOUT, USERS), (LAYOUT | {"finish_on_hive": False}, USERS[:2])):
            cleave.configure({"hr.staff": layout})
            with cleave.serve() as proxy:
                assert seen_by_each(partial(log_in, proxy), users).items() <= before.items()
                with log_in(proxy, "boss") as client:
                    assert "private cluster: " in client.explain(QUERIES[3])
    finally:
        del cleave.sites["private"]["offload"]
        cleave.configure({"hr.staff": LAYOUT})


@pytest.mark.parametrize("http", [False, True], ids=["binary", "http"])
def test_hive_judges_passwords(guarded, tmp_path, http):
    hive, trust = guarded.hive, guarded.certificate.trust_store("pkcs12")
    where = f"{hive.http_port}/;transportMode=http;httpPath=sql/hive" if http else f"{hive.port}/"
    cleave = Cleave(tmp_path, {}, guarded.site(f"127.0.0.1:{where};ssl=true;{trust}"))
    with (tmp_path / "log").open("w") as log, cleave.serve(stderr=log) as proxy:
        with log_in(proxy, "ann") as client:
            assert client.rows("SELECT current_user()") == [("ann",)]
        with proxy.connect(
            thrift_transport=http_transport(proxy.port, "bob", "bob-secret")
        ) as client:
            assert client.rows("SELECT current_user()") == [("bob",)]
        with pytest.raises(TTransportException, match="Cannot log in"):
            log_in(proxy, "ann", "bob-secret")
        with pytest.raises(Exception, match="Cannot log in"):
            proxy.connect(user=getpass.getuser(), auth="NOSASL")
        with pytest.raises(Exception, match="proxy privilege of ann for boss"):
            log_in(proxy, "ann", configuration={"hive.server2.proxy.user": "boss"})
    logged = (tmp_path / "log").read_text()
    assert "refused a login" in logged and "-secret" not in logged


@pytest.mark.full("failures")
def test_discovery_follows_a_hive_that_dies_and_returns_elsewhere(guarded, installation):
    cleave, before, _ = installation
    with cleave.serve() as proxy:
        client = log_in(proxy, "boss")
        guarded.hive.signal(signal.SIGKILL)  # Its entry stays in ZooKeeper for a while.
        guarded.stop()
        with pytest.raises(SqlError, match="Cannot reach the private site"):
            client.run(QUERIES[0])
        guarded.start()

        def answers():
            with suppress(TTransportException), log_in(proxy, "boss") as again:
                return again.rows(QUERIES[0]) == before["boss", QUERIES[0]]

        eventually(answers)
