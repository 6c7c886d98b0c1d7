"""Real stores for staging: HDFS with its web interface, and S3Proxy."""

import getpass
import json
import subprocess
import urllib.request
from contextlib import ExitStack, contextmanager

from support.hive import classpath, eventually, free_port, server_environment
from support.paths import TESTS
from support.services import background

ACCESS_KEY, SECRET_KEY = "cleave-test", "not/a+real-secret"


def jars(name):
    return subprocess.check_output([TESTS / "stores" / "jars", name], text=True).strip()


def write_settings(file, settings):
    properties = "".join(
        f"<property><name>{k}</name><value>{v}</value></property>" for k, v in settings.items()
    )
    file.parent.mkdir(parents=True, exist_ok=True)
    file.write_text(f"<configuration>{properties}</configuration>")


def s3_settings(endpoint):
    """For a Hive."""
    return {
        "fs.s3a.endpoint": endpoint,
        "fs.s3a.endpoint.region": "us-east-1",
        "fs.s3a.path.style.access": "true",
        "fs.s3a.aws.credentials.provider": "org.apache.hadoop.fs.s3a.SimpleAWSCredentialsProvider",
        "fs.s3a.access.key": ACCESS_KEY,
        "fs.s3a.secret.key": SECRET_KEY,
        # S3Proxy takes ten seconds to fail to delete the marker of a folder that has files.
        "fs.s3a.directory.marker.retention": "keep",
        # By default Hive keeps the two keys from its jobs.
        "hive.conf.hidden.list": "javax.jdo.option.ConnectionPassword",
    }


@contextmanager
def running_s3(folder):
    """Gives its endpoint. The bucket `staging` is that folder under `folder`."""
    port = free_port()
    (folder / "staging").mkdir(parents=True)
    (folder / "properties").write_text(
        f"s3proxy.endpoint=http://127.0.0.1:{port}\ns3proxy.authorization=aws-v4\n"
        f"s3proxy.identity={ACCESS_KEY}\ns3proxy.credential={SECRET_KEY}\n"
        f"jclouds.provider=filesystem\njclouds.filesystem.basedir={folder}\n"
    )
    (folder / "logback.xml").write_text('<configuration><root level="OFF"/></configuration>')
    command = ["java", "-cp", f"{folder}:{jars('s3proxy')}/*", "org.gaul.s3proxy.Main"]
    with background([*command, "--properties", folder / "properties"], port, folder):
        yield f"http://127.0.0.1:{port}"


@contextmanager
def running_hdfs(folder, more=None):
    """Gives the address of its WebHDFS."""
    web, data = free_port(), free_port()
    settings = {
        "fs.defaultFS": f"hdfs://127.0.0.1:{free_port()}",
        "hadoop.tmp.dir": folder,
        "dfs.replication": 1,
        "dfs.namenode.http-address": f"127.0.0.1:{web}",
        "dfs.datanode.hostname": "127.0.0.1",
        "dfs.datanode.address": "127.0.0.1:0",
        "dfs.datanode.ipc.address": "127.0.0.1:0",
        "dfs.datanode.http.address": f"127.0.0.1:{data}",
    } | (more or {})
    for pages in ("hdfs", "datanode", "static"):
        (folder / "webapps" / pages).mkdir(parents=True)
    write_settings(folder / "core-site.xml", settings)
    write_settings(folder / "hdfs-site.xml", settings)
    java = [
        "java",
        "-XX:TieredStopAtLevel=1",
        "--add-opens=java.base/java.lang=ALL-UNNAMED",
        "-cp",
        f"{folder}:{classpath()}",
    ]
    name_node = [*java, "org.apache.hadoop.hdfs.server.namenode.NameNode"]
    subprocess.run(
        [*name_node, "-format"], check=True, capture_output=True, env=server_environment()
    )

    def has_data_node():
        with urllib.request.urlopen(
            f"http://127.0.0.1:{web}/jmx?qry=Hadoop:name=FSNamesystemState,*"
        ) as reply:
            return b'"NumLiveDataNodes" : 1' in reply.read()

    with ExitStack() as stack:
        stack.enter_context(background(name_node, web, folder / "webapps" / "hdfs"))
        data_node = [*java, "org.apache.hadoop.hdfs.server.datanode.DataNode"]
        stack.enter_context(background(data_node, data, folder / "webapps" / "datanode"))
        eventually(has_data_node)
        yield f"127.0.0.1:{web}"


def listing(address, path):
    url = f"http://{address}/webhdfs/v1{path}?op=LISTSTATUS&user.name={getpass.getuser()}"
    with urllib.request.urlopen(url) as reply:
        return [entry["pathSuffix"] for entry in json.load(reply)["FileStatuses"]["FileStatus"]]
