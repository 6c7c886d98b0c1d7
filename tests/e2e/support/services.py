"""What stands around a company's Hive: Debian's MIT KDC and ZooKeeper, and certificates."""

import os
import socket
import ssl
import subprocess
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from support.hive import await_port, free_port, server_environment
from support.paths import ROOT

REALM = "CLEAVE.TEST"


def need_packages(*names):
    script = 'source "$0" && need_packages "$@"'
    subprocess.run(["bash", "-c", script, ROOT / "deploy/lib/common.sh", *names], check=True)


@contextmanager
def background(command, port, folder, **variables):
    with (folder / "output").open("w") as output:
        environment = server_environment() | variables
        with subprocess.Popen(command, env=environment, stdout=output, stderr=output) as process:
            try:
                await_port(port)
                yield
            finally:
                process.kill()


@dataclass
class Kdc:
    folder: Path

    def variables(self, user="nobody"):
        """For a process that has this user's tickets."""
        conf = self.folder / "krb5.conf"
        return {
            "KRB5_CONFIG": str(conf),
            "KRB5_KDC_PROFILE": str(conf),
            "KRB5CCNAME": f"FILE:{self.folder / user}.tickets",
            "KRB5RCACHEDIR": str(self.folder),
            "JAVA_TOOL_OPTIONS": f"-Djava.security.krb5.conf={conf}",
        }

    def run(self, *command, user="nobody"):
        environment = os.environ | self.variables(user)
        environment["PATH"] += ":/usr/sbin"
        subprocess.run(command, env=environment, check=True, capture_output=True)

    def keytab(self, name, *principals):
        file = self.folder / f"{name}.keytab"
        for principal in principals:
            self.run("kadmin.local", "addprinc", "-randkey", principal)
            self.run("kadmin.local", "ktadd", "-k", file, principal)
        return str(file)

    def log_in(self, user):
        self.run("kinit", "-k", "-t", self.keytab(user, user), user, user=user)


@contextmanager
def running_kdc(folder):
    need_packages("krb5-kdc", "krb5-admin-server", "krb5-user")
    port = free_port()
    (folder / "krb5.conf").write_text(f"""
[libdefaults]
  default_realm = {REALM}
  dns_lookup_kdc = false
  dns_canonicalize_hostname = false
  rdns = false
  udp_preference_limit = 1
[realms]
  {REALM} = {{
    kdc = 127.0.0.1:{port}
    kdc_listen = 127.0.0.1:{port}
    kdc_tcp_listen = 127.0.0.1:{port}
    database_name = {folder}/principals
    key_stash_file = {folder}/stash
  }}
""")
    kdc = Kdc(folder)
    kdc.run("kdb5_util", "create", "-s", "-P", "master")
    with background(["/usr/sbin/krb5kdc", "-n"], port, folder, **kdc.variables()):
        yield kdc


@contextmanager
def running_zookeeper(folder, port=None):
    need_packages("libzookeeper-java")
    port = port or free_port()
    (folder / "zoo.cfg").write_text(
        f"dataDir={folder}\nclientPortAddress=127.0.0.1\nclientPort={port}\n"
        "tickTime=500\nmaxSessionTimeout=60000\nadmin.enableServer=false\n"
        "4lw.commands.whitelist=dump\nmaxClientCnxns=0\n"
    )
    names = ["zookeeper", "zookeeper-jute", "metrics-core", "snappy-java", "slf4j-api"]
    jars = ":".join(f"/usr/share/java/{name}.jar" for name in names)
    main = "org.apache.zookeeper.server.ZooKeeperServerMain"
    with background(["java", "-Xmx128m", "-cp", jars, main, folder / "zoo.cfg"], port, folder):
        yield port


def ephemeral_nodes(zookeeper):
    with socket.create_connection(("127.0.0.1", zookeeper)) as link:
        link.sendall(b"dump")
        lines = link.makefile().read().splitlines()
    return [line.strip() for line in lines if line.startswith("\t/")]


class Certificate:
    """Self-signed, as PEM and as a PKCS#12 store."""

    PASSWORD = "store-secret"

    def __init__(self, folder, names="IP:127.0.0.1,DNS:localhost"):
        folder.mkdir(exist_ok=True)
        self.pem, self.key, self.store = (
            str(folder / f"tls.{end}") for end in ("pem", "key", "p12")
        )
        request = "req -x509 -newkey rsa:2048 -nodes -days 2 -subj /CN=test -addext".split()
        export = ["pkcs12", "-export", "-in", self.pem, "-inkey", self.key, "-out", self.store]
        for command in (
            [*request, f"subjectAltName={names}", "-keyout", self.key, "-out", self.pem],
            [*export, "-passout", f"pass:{self.PASSWORD}"],
        ):
            subprocess.run(["openssl", *command], check=True, capture_output=True)

    def trusting_context(self):
        return ssl.create_default_context(cafile=self.pem)

    def trust_store(self, kind):
        """As Java's users make one."""
        file = f"{self.pem}.{kind}"
        command = ["keytool", "-importcert", "-noprompt", "-file", self.pem, "-keystore", file]
        command += ["-storetype", kind, "-storepass", self.PASSWORD]
        if not Path(file).exists():
            subprocess.run(command, check=True, capture_output=True)
        return f"sslTrustStore={file};trustStorePassword={self.PASSWORD}"
