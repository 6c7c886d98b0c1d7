"""Cleaves that announce themselves in ZooKeeper, as Hive's own JDBC driver finds them."""

import subprocess
import time
from contextlib import contextmanager
from dataclasses import dataclass

import pytest

from support.cleave import Cleave
from support.clients import HTTP, ask_by_jdbc
from support.fleet import Fleet
from support.hive import classpath, eventually, free_port
from support.paths import TESTS
from support.services import Certificate, ephemeral_nodes, running_zookeeper

TABLES = {"default.t": {"public": ["id"], "encrypted": {"pay": "range"}}}
QUERY = "SELECT sum(pay) FROM t"


@dataclass
class Attempt:
    start: float
    end: float
    outcome: str


class Announced:
    def __init__(self, fleet, zookeeper):
        self.fleet, self.zookeeper = fleet, zookeeper
        self.url = f"jdbc:hive2://127.0.0.1:{zookeeper}/;serviceDiscoveryMode=zooKeeper"
        self.url += ";zooKeeperNamespace=warehouse/cleave"

    def serve(self, count):
        nodes = self.fleet.serve(count)
        nodes[0].ask("CREATE TABLE t (id int, pay int)", "INSERT INTO t VALUES (1, 40), (2, 2)")
        self.await_listed(*nodes)
        return nodes

    def await_listed(self, *nodes):
        def ports():
            names = ephemeral_nodes(self.zookeeper)
            return sorted(int(name.split(";")[0].rsplit(":", 1)[1]) for name in names)

        eventually(lambda: ports() == sorted(node.proxy.port for node in nodes))

    @contextmanager
    def reconnecting(self):
        """Gives a list, which has the attempts once the block has ended."""
        attempts, output = [], self.fleet.folder / "attempts"
        command = ["java", "-Dlog4j2.level=OFF", "-cp", classpath()]
        command += [TESTS / "clients" / "Reconnect.java", QUERY, self.url]
        with (
            output.open("w") as file,
            subprocess.Popen(command, stdin=subprocess.PIPE, stdout=file, text=True) as client,
        ):
            try:
                eventually(lambda: "> " in output.read_text())
                yield attempts
                client.communicate("end\n", timeout=60)
            finally:
                client.kill()
        for line in output.read_text().splitlines():
            if line.startswith("> "):
                start, end, outcome = line[2:].split(" ", 2)
                attempts.append(Attempt(int(start) / 1000, int(end) / 1000, outcome))


def announcing(port, **more):
    return {"zookeeper": f"127.0.0.1:{port}", "namespace": "warehouse/cleave", **more}


@pytest.fixture
def announced(tmp_path, postgres):
    with (
        running_zookeeper(tmp_path) as port,
        Fleet(tmp_path, postgres, TABLES, announce=announcing(port, login="cleave:x")) as fleet,
    ):
        yield Announced(fleet, port)


@pytest.mark.jvm
@pytest.mark.full("sharing")
def test_sessions_spread_and_a_rolling_restart_fails_none(announced):
    nodes = announced.serve(3)
    assert ask_by_jdbc(QUERY, [announced.url + HTTP]) == ["42"]
    with announced.reconnecting() as attempts:
        for node in nodes:
            eventually(
                lambda node=node: node.proxy.metric("cleave_statements_total", route="native")
            )
            node.stop()
            node.start()
            announced.await_listed(*nodes)
    print(len(attempts), "attempts")
    assert {attempt.outcome for attempt in attempts} == {"42"}


@pytest.mark.jvm
@pytest.mark.full("sharing")
def test_a_client_gets_a_session_within_ten_seconds_of_any_death(announced):
    nodes, deaths = announced.serve(3), []
    with announced.reconnecting() as attempts:
        for node in nodes:
            node.kill()
            deaths.append(time.time())
            announced.await_listed(*(other for other in nodes if other is not node))
            node.start()
            announced.await_listed(*nodes)
        # A machine that dies closes no connection. This one comes back after its session has expired.
        with nodes[0].paused():
            deaths.append(time.time())
            announced.await_listed(*nodes[1:])
            left = time.time()
            time.sleep(2)
        announced.await_listed(*nodes)
    waits = [
        min(each.end for each in attempts if each.start > death and each.outcome == "42") - death
        for death in deaths
    ]
    print("first sessions after", waits, "the silent one left after", left - deaths[-1])
    assert max(waits) < 10 and left - deaths[-1] < 10
    # Only an attempt that a death catches halfway may fail.
    for attempt in attempts:
        assert attempt.outcome == "42" or any(
            attempt.start < at + 0.1 < attempt.end + 0.2 for at in deaths
        )


@pytest.mark.jvm
@pytest.mark.full("sharing")
def test_one_that_is_not_ready_leaves_unless_none_is(announced):
    a, b = announced.serve(2)
    a.link.cut()
    announced.await_listed(b)
    b.link.cut()
    announced.await_listed(a, b)
    a.link.mend(delivers=False)
    announced.await_listed(a)


@pytest.mark.jvm
def test_it_waits_for_zookeeper_and_says_that_it_has_tls(tmp_path):
    port, certificate = free_port(), Certificate(tmp_path / "tls")
    tls = {"certificate": certificate.pem, "key": certificate.key}
    url = f"jdbc:hive2://127.0.0.1:{port}/;serviceDiscoveryMode=zooKeeper"
    url += f";zooKeeperNamespace=warehouse/cleave;{certificate.trust_store('jks')}"
    cleave = Cleave(tmp_path, announce=announcing(port), tls=tls)
    with cleave.serve() as proxy, running_zookeeper(tmp_path, port):
        eventually(lambda: ephemeral_nodes(port))
        assert ask_by_jdbc("SELECT 42", [url]) == ["42"]
        proxy.process.terminate()
        eventually(lambda: not ephemeral_nodes(port))


@pytest.mark.parametrize(
    ("announce", "message"),
    [
        ("127.0.0.1:2181", "should be like {zookeeper:"),
        (announcing(2181, host="a;b"), "cannot have a ;"),
        (announcing(2181, host="name:10000"), "without a port"),
        (announcing(2181, namespace="cleave/"), "should be a name"),
        (announcing(2181, principal="hive/_HOST@REALM"), "needs logins.keytab"),
        (announcing(2181, login="nobody"), "USER:PASSWORD"),
        (announcing(2181, namespace="hiveserver2"), "would connect to itself"),
    ],
)
def test_mistakes_in_the_config(tmp_path, announce, message):
    private = {"url": "jdbc:hive2://127.0.0.1:2181/;serviceDiscoveryMode=zooKeeper"}
    assert message in Cleave(tmp_path, private=private, is_new=False, announce=announce).fail(
        "init"
    )
