"""ncclient through a real sshd, with accounts that exist only in that sshd's mount namespace."""

import io
import shlex
import shutil
import socket
import subprocess

import paramiko
import pytest
from lxml import etree
from ncclient import manager
from ncclient.operations import RPCError

from netconf import BASE, IETF, Session, connect, in_isis, texts
from rig import BUILD, PATIENCE, SOURCE, wait_for

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning:ncclient")

SECRET = "s3cret-word"
READERS, WRITERS = 61001, 61002
PASSWD = """root:x:0:0::/:/bin/sh
sshd:x:61000:61000::/:/bin/false
reader:x:61011:61000::/:/bin/sh
writer:x:61012:61000::/:/bin/sh
stranger:x:61013:61000::/:/bin/sh
"""
GROUP = f"users:x:61000:\nreaders:x:{READERS}:reader,writer\nwriters:x:{WRITERS}:writer\n"
# sshd takes the first value of each setting, so these shorten the shipped ones.
SSHD_CONFIG = f"""ClientAliveInterval {round(PATIENCE)}
ListenAddress 127.0.0.1:830
HostKey /run/host-key
AuthorizedKeysFile /run/user-key.pub
StrictModes no
PidFile none
Include {SOURCE}/daemon/relay/sshd.conf
"""
MOUNTS = """mount -t tmpfs -o mode=755 none /run && mkdir /run/sshd /run/xisis &&
mount --bind run /run/xisis && cp host-key /run && install -m 644 user-key.pub /run &&
mount --bind passwd /etc/passwd && mount --bind group /etc/group &&
mount -t tmpfs -o mode=755 none /usr/local/bin && install xisis-netconf /usr/local/bin"""


class Server:
    def __init__(self, router):
        self.router, self.sockets = router, []
        home = router.directory
        for name, text in ("passwd", PASSWD), ("group", GROUP), ("sshd_config", SSHD_CONFIG):
            (home / name).write_text(text)
            (home / name).chmod(0o644)
        for name in "host-key", "user-key":
            subprocess.run(["ssh-keygen", "-q", "-t", "ed25519", "-N", "", "-f", home / name],
                           check=True)
        shutil.copy(BUILD / "xisis-netconf", home)
        router.run_dir.chmod(0o755)
        router.spawn(["unshare", "--mount", "sh", "-c", f"cd {shlex.quote(str(home))} && {MOUNTS} "
                      '&& exec /usr/sbin/sshd -D -e -f "$PWD/sshd_config"'], "sshd")
        wait_for(lambda: "Server listening" in (home / "sshd.log").read_text(), "sshd")

    def socket(self):
        with self.router.entered():
            self.sockets.append(socket.create_connection(("127.0.0.1", 830)))
        return self.sockets[-1]

    def exchange(self, user, text=""):
        """All that the subsystem says until it ends."""
        key = paramiko.Ed25519Key.from_private_key_file(str(self.router.directory / "user-key"))
        with paramiko.Transport(self.socket()) as transport:
            transport.connect(username=user, pkey=key)
            channel = transport.open_session()
            channel.settimeout(30 * PATIENCE)
            channel.invoke_subsystem("netconf")
            channel.sendall(text.encode())
            return channel.makefile().read()

    def login(self, user):
        return manager.connect(host="127.0.0.1", sock=self.socket(), username=user,
                               key_filename=str(self.router.directory / "user-key"),
                               hostkey_verify=False, allow_agent=False, look_for_keys=False,
                               timeout=30 * PATIENCE)


@pytest.fixture
def server(net):
    router = net.xisis("r1")
    router.isis["authentication"] = {"key": SECRET, "crypto-algorithm": "ietf-key-chain:cleartext"}
    router.config["ietf-key-chain:key-chains"] = {"key-chain": [{"name": "c", "key": [
        {"key-id": "1", "crypto-algorithm": "ietf-key-chain:hmac-sha-256",
         "key-string": {"keystring": SECRET}}]}]}
    router.options = ["--read-group", READERS, "--write-group", WRITERS]
    net.start()
    server = Server(router)
    yield server
    router.run("nft flush ruleset")
    for each in server.sockets:
        each.close()


def config(content):
    return f'<config xmlns="{BASE}">{in_isis(content)}</config>'


def refusal(operation, *arguments, **options):
    with pytest.raises(RPCError) as caught:
        operation(*arguments, **options)
    return caught.value


def test_a_writer_configures_the_router_and_reads_its_schemas(server):
    client = server.login("writer")
    with client.locked("candidate"):
        client.edit_config(config("<lsp-mtu>1400</lsp-mtu>"), target="candidate")
        client.validate("candidate")
        client.commit(confirmed=True, timeout="60")
        client.commit()
        state = client.get(("subtree", f'<netconf-state xmlns="{IETF}ietf-netconf-monitoring"/>'))
    assert server.router.isis_state("lsp-mtu") == 1400
    assert SECRET in client.get_config("running").data_xml

    state = state.data_ele
    assert texts(state, "locked-by-session") == texts(state, "session-id") == [client.session_id]
    assert texts(state, "username") == ["61012"] and texts(state, "in-rpcs") == ["5", "5"]
    assert sorted(texts(state, "capability")) == sorted(client.server_capabilities)
    local = Session(server.router)
    assert {"ietf-isis", "xisis"} <= set(texts(state, "identifier"))
    for name in texts(state, "identifier"):
        reply = local.call(f'<get-schema xmlns="{IETF}ietf-netconf-monitoring">'
                           f"<identifier>{name}</identifier></get-schema>")
        assert f"module {name} {{" in reply.findtext("{*}data")
    assert "rpc clear-adjacency" in client.get_schema("ietf-isis", "2022-10-19").data
    assert refusal(client.get_schema, "ietf-isis", "1999-01-01").tag == "invalid-value"
    client.close_session()


def test_ncclients_own_spellings_of_a_config_and_of_a_subscriptions_filter_work(server):
    client, other = server.login("writer"), server.login("reader")
    module = IETF + "ietf-netconf-notifications"
    client.create_subscription(("subtree", f'<netconf-confirmed-commit xmlns="{module}"/>'))
    other.create_subscription(("xpath", ({"n": module}, "/n:*[n:datastore='startup']")))
    client.edit_config(f"<config>{in_isis('<lsp-mtu>1400</lsp-mtu>')}</config>", target="running")
    assert server.router.isis_state("lsp-mtu") == 1400
    client.copy_config("running", "startup")
    client.commit(confirmed=True)
    assert "confirm-event" in client.take_notification(timeout=30 * PATIENCE).notification_xml
    assert ">startup<" in other.take_notification(timeout=30 * PATIENCE).notification_xml


def test_an_error_path_finds_its_node_in_the_request(server):
    request = etree.fromstring(config(
        "<interfaces><interface><name>lo</name><passive>maybe</passive></interface></interfaces>"))
    path = refusal(server.login("writer").edit_config, request, target="running").xml.find(
        "{*}error-path")
    prefixes = {prefix: name for prefix, name in path.nsmap.items() if prefix}
    tree = etree.parse(io.BytesIO(etree.tostring(request[0]).replace(b">i:", b">ietf-isis:")))
    assert [each.text for each in tree.xpath(path.text, namespaces=prefixes)] == ["maybe"]


def test_a_reader_changes_nothing_and_learns_no_key(server):
    client = server.login("reader")
    client.create_subscription()
    for operation, *arguments in [
        (client.edit_config, config("")), (client.copy_config, "running", "startup"),
        (client.delete_config, "startup"), (client.commit,), (client.discard_changes,),
        (client.lock, "running"), (client.kill_session, "99"), (client.validate, "startup"),
        (client.dispatch, etree.Element("{urn:xisis:yang:xisis}rollback")),
        (client.dispatch, etree.Element(f"{{{IETF}ietf-isis}}clear-database")),
    ]:
        assert refusal(operation, *arguments).tag == "access-denied"

    replies = [client.get().xml]
    guess = in_isis(f"<authentication><key>{SECRET}</key></authentication>")
    for store in "running", "candidate", "startup":
        replies.append(client.get_config(store).xml)
        replies.append(client.dispatch(etree.fromstring(
            f'<get-data xmlns="{IETF}ietf-netconf-nmda" xmlns:ds="{IETF}ietf-datastores">'
            f"<datastore>ds:{store}</datastore></get-data>")).xml)
        assert len(client.get_config(store, ("xpath", "/*[contains(., 's3c')]")).data_ele) == 0
        assert "authentication" not in client.get_config(store, ("subtree", guess)).data_xml
    assert all("hmac-sha-256" in reply for reply in replies) and "raw-data" in replies[0]

    server.router.isis["authentication"]["key"] += "2"
    server.router.commit()
    while "netconf-config-change" not in replies[-1]:
        replies.append(client.take_notification(timeout=30 * PATIENCE).notification_xml)
    server.router.config_file.write_text(f'{{"{SECRET}": 1}}')
    replies.append(etree.tostring(refusal(client.get_config, "startup").xml).decode())
    for spelling in SECRET, SECRET.encode().hex(":"):
        assert spelling not in "".join(replies)


def test_a_user_in_neither_group_is_told_so_and_gets_no_session(server):
    said = server.exchange("stranger")
    assert b"<error-tag>access-denied<" in said and b"hello" not in said


def test_readers_have_lower_limits_and_so_leave_room_for_writers(server):
    hello = (f'<hello xmlns="{BASE}"><capabilities><capability>urn:ietf:params:netconf:base:1.1'
             "</capability></capabilities></hello>]]>]]>")
    assert b"<error-tag>too-big<" in server.exchange("reader", f"{hello}\n#{2**20 + 1}\n")
    server.sockets += [connect(server.router) for _ in range(96)]
    assert b"<error-tag>resource-denied<" in server.exchange("reader")
    server.login("writer").close_session()


@pytest.mark.parametrize("how", ["closes", "falls silent"])
def test_a_client_that_vanishes_loses_its_locks_and_its_commit(server, how):
    client, local = server.login("writer"), Session(server.router)
    client.lock("running")
    client.lock("candidate")
    client.edit_config(config("<lsp-mtu>1400</lsp-mtu>"), target="candidate")
    client.commit(confirmed=True)
    client.edit_config(config("<lsp-mtu>1300</lsp-mtu>"), target="candidate")
    assert texts(local.config(), "lsp-mtu") == ["1400"]
    assert local.refusal("<commit/>").tag == "in-use"

    if how == "closes":
        server.sockets[0].shutdown(socket.SHUT_RDWR)
    else:
        server.router.run("nft -f -", input="table ip cut { chain input { "
                          "type filter hook input priority 0; tcp dport 830 drop; }; }")
    wait_for(lambda: texts(local.config(), "lsp-mtu") == [], "the commit to be undone")
    assert texts(local.config("candidate"), "lsp-mtu") == []
    for store in "running", "candidate":
        local.call(f"<lock><target><{store}/></target></lock>")
