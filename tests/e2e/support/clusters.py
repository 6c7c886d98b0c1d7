"""Two Hives that share no folder with Cleave: one on a Kerberized HDFS, and one on S3."""

import getpass
import os
import subprocess
from contextlib import ExitStack, contextmanager
from unittest import mock

from support import stores
from support.hive import classpath, free_port, running_hive
from support.services import REALM, running_kdc

HADOOP = getpass.getuser()  # Tez wants to own its folders.
BUCKET = "staging.example"  # No wildcard certificate would cover its host name.
# Each Hive then logs every statement.
TALKATIVE = ("--log-level", "INFO")


def secure_settings(kdc):
    keytab = kdc.keytab("hadoop", f"{HADOOP}/localhost", "HTTP/localhost")
    principal = f"{HADOOP}/localhost@{REALM}"
    return {
        "hadoop.security.authentication": "kerberos",
        "yarn.resourcemanager.principal": principal,
        "dfs.block.access.token.enable": "true",
        "ignore.secure.ports.for.testing": "true",
        "dfs.datanode.hostname": "localhost",
        "dfs.namenode.kerberos.principal": principal,
        "dfs.namenode.keytab.file": keytab,
        "dfs.datanode.kerberos.principal": principal,
        "dfs.datanode.keytab.file": keytab,
        "dfs.web.authentication.kerberos.principal": f"HTTP/localhost@{REALM}",
        "dfs.web.authentication.kerberos.keytab": keytab,
        "hadoop.http.authentication.type": "kerberos",
        "hadoop.http.authentication.kerberos.principal": f"HTTP/localhost@{REALM}",
        "hadoop.http.authentication.kerberos.keytab": keytab,
        "hadoop.http.authentication.kerberos.endpoint.whitelist": "/jmx",
        "hadoop.http.filter.initializers": "org.apache.hadoop.security.AuthenticationFilterInitializer",
        "hadoop.proxyuser.cleave.hosts": "*",
        "hadoop.proxyuser.cleave.users": "*",
    }


@contextmanager
def running_private(folder):
    """Gives the Hive, and its entry in a config."""
    (folder / "kdc").mkdir(parents=True)
    with ExitStack() as stack:
        kdc = stack.enter_context(running_kdc(folder / "kdc"))
        stack.enter_context(mock.patch.dict(os.environ, kdc.variables(HADOOP)))
        secure = secure_settings(kdc)
        root = f"hdfs://localhost:{free_port()}"
        web = stack.enter_context(
            stores.running_hdfs(folder / "hdfs", secure | {"fs.defaultFS": root})
        )
        keytab, principal = secure["dfs.namenode.keytab.file"], f"{HADOOP}/localhost@{REALM}"
        kdc.run("kinit", "-k", "-t", keytab, principal, user=HADOOP)
        shell = ["java", "-cp", f"{folder}/hdfs:{classpath()}", "org.apache.hadoop.fs.FsShell"]
        for step in ("-mkdir", "-chown cleave", "-setfacl -m default:user:cleave:rwx"):
            subprocess.run([*shell, *step.split(), "/staging"], check=True, capture_output=True)
        stores.write_settings(folder / "hive" / "conf" / "core-site.xml", secure)
        settings = {
            "hive.server2.authentication": "KERBEROS",
            "hive.server2.authentication.kerberos.principal": principal,
            "hive.server2.authentication.kerberos.keytab": keytab,
            "hive.metastore.warehouse.dir": f"{root}/warehouse",
            "hive.metastore.warehouse.external.dir": f"{root}/external",
            "dfs.replication": 1,
        }
        hive = stack.enter_context(running_hive(folder / "hive", *TALKATIVE, settings=settings))
        yield (
            hive,
            {
                "url": f"jdbc:hive2://localhost:{hive.port}/;principal={HADOOP}/_HOST@{REALM}",
                "keytab": kdc.keytab("cleave", "cleave/localhost"),
                "principal": "cleave/localhost",
                "staging": {
                    "url": f"webhdfs://{web.replace('127.0.0.1', 'localhost')}/staging",
                    "at_site": f"{root}/staging",
                },
            },
        )


@contextmanager
def running_public(folder):
    """Gives the Hive, and its entry in a config."""
    with stores.running_s3(folder / "s3") as endpoint:
        (folder / "s3" / BUCKET).mkdir()
        settings = stores.s3_settings(endpoint) | {
            "hive.metastore.warehouse.dir": f"s3a://{BUCKET}/warehouse",
            "hive.metastore.warehouse.external.dir": f"s3a://{BUCKET}/external",
        }
        jars = ("--jars", stores.jars("s3a"))
        with running_hive(folder / "hive", *jars, *TALKATIVE, settings=settings) as hive:
            staging = {
                "url": f"s3://{BUCKET}/in",
                "endpoint": endpoint,
                "access_key": stores.ACCESS_KEY,
                "secret_key": stores.SECRET_KEY,
            }
            yield hive, hive.site() | {"staging": staging}
