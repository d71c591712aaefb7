"""The NETCONF server, its socket, and the daemon's configuration file."""

import select
import shutil
import signal
import socket
import subprocess
from xml.etree import ElementTree

import pytest

from netconf import (BASE, IETF, NOTIFICATION, RUNNING, SAVE, Session, connect, edit, in_isis,
                     texts, with_defaults)
from rig import BUILD, SOURCE, wait_for

SECRET = "s3cret-word"


def test_an_action_is_validated_and_answered_like_an_rpc(net):
    router = net.xisis("r1")
    text = (SOURCE / "yang/xisis.yang").read_text().rstrip().removesuffix("}")
    (router.directory / "xisis.yang").write_text(text + """
        list site { key name; leaf name { type string; } action verify {
          input { leaf depth { type uint8; mandatory true; } }
          output { leaf consistent { type boolean; } leaf-list difference { type string; } }
        } } }""")
    router.options = ["--yang-dir", router.directory]
    net.start()
    session = Session(router)
    action = (f'<action xmlns="{IETF}1"><site xmlns="urn:xisis:yang:xisis"><name>a</name>'
              "<verify>%s</verify></site></action>")
    assert "depth" in session.refusal(action % "").message
    wait_for(lambda: session.call(action % "<depth>1</depth>").findtext("{*}consistent") == "true")


def test_only_the_owner_and_group_can_open_the_socket(router):
    path = router.run_dir / "netconf.sock"
    assert path.stat().st_mode & 0o777 == 0o660

    def opens(group):
        program = "import socket; socket.socket(socket.AF_UNIX).connect('netconf.sock')"
        result = subprocess.run(["/usr/bin/python3", "-c", program], cwd=router.run_dir,
                                user=65534, group=group, extra_groups=[], capture_output=True)
        assert not result.returncode or b"PermissionError" in result.stderr
        return not result.returncode

    router.run_dir.chmod(0o755)
    assert opens(path.stat().st_gid) and not opens(65534)


def test_a_run_directory_serves_one_daemon_and_survives_a_crash(net, router):
    other = net.bare("other")
    assert "another xisisd is running" in other.run(router.command_line(), check=False).stderr
    too_long = other.run([*router.command_line(), "--run-dir", other.directory / ("d" * 100)],
                         check=False)
    assert too_long.returncode == 1 and "too long" in too_long.stderr
    Session(router).config()
    router.restart(signal.SIGKILL)
    Session(router).config()
    router.stop()
    assert not (router.run_dir / "netconf.sock").exists()


@pytest.mark.parametrize("version", ["1.0", "1.1"])
def test_each_capability_in_the_hello_works(router, version):
    session = Session(router, version)
    prefix = "urn:ietf:params:netconf:capability:"
    assert {each.removeprefix(prefix).split(":")[0] for each in session.capabilities
            if each.startswith(prefix)} == {
        "writable-running", "rollback-on-error", "validate", "startup", "xpath", "with-defaults",
        "candidate", "confirmed-commit", "notification", "interleave", "yang-library",
        "with-operational-defaults"}

    session.subscribe("<filter/>")
    session.call(edit("<lsp-mtu>1492</lsp-mtu>", "<error-option>rollback-on-error</error-option>"))
    session.call(edit("<lsp-mtu>900</lsp-mtu>", "<test-option>test-only</test-option>"))
    session.call("<validate><source><startup/></source></validate>")
    assert texts(session.config(), "lsp-mtu") == ["1492"]
    assert texts(session.config("startup"), "lsp-mtu") == []
    assert texts(session.config(parameters=with_defaults("trim")), "lsp-mtu") == []
    assert texts(session.config(), "poi-tlv") == []
    assert texts(session.config(parameters=with_defaults("report-all")), "poi-tlv") == ["false"]

    named = session.call(f'<get><filter type="xpath" xmlns:s="{IETF}ietf-system" '
                         'select="/s:system/s:hostname"/></get>')
    assert [each.text for each in named.iter() if each.text] == ["r1"]
    database = f"<get><filter>{in_isis('<database/>')}</filter></get>"
    wait_for(lambda: texts(session.call(database), "dynamic-hostname") == ["r1"], "our LSP")
    library = session.call(f'<get><filter><yang-library xmlns="{IETF}ietf-yang-library"/>'
                           "</filter></get>")
    assert "ietf-isis" in texts(library, "name")
    [content] = texts(library, "content-id")
    assert any(each.endswith(f"content-id={content}") for each in session.capabilities)
    session.call("<close-session/>")
    assert session.is_closed()


def test_a_bad_edit_says_why_and_changes_nothing(router):
    session = Session(router)
    before = ElementTree.tostring(session.config())
    good = "<poi-tlv>true</poi-tlv>"
    for bad, tag, app_tag, path in [
        ("<lsp-mtu>big</lsp-mtu>", "invalid-value", None, "isis/lsp-mtu"),
        ("<nonsense/>", "unknown-element", None, "isis/nonsense"),
        ('<lsp-mtu operation="delete">1400</lsp-mtu>', "unknown-attribute", None, "isis/lsp-mtu"),
        ('<lsp-mtu nc:operation="delete"/>', "data-missing", None, "isis/lsp-mtu"),
        ('<level-type nc:operation="create">level-1</level-type>', "data-exists", None,
         "isis/level-type"),
        ("<interfaces><interface/></interfaces>", "missing-element", None, "interfaces/interface"),
        ("<authentication><key-chain>none</key-chain></authentication>", "data-missing",
         "instance-required", "authentication/key-chain"),
    ]:
        error = session.refusal(edit(good + bad))
        assert (error.tag, error.app_tag) == (tag, app_tag), bad
        assert error.path.replace("ietf-isis:", "").endswith(path)
    assert ElementTree.tostring(session.config()) == before


def test_an_edit_that_takes_another_case_of_a_choice_drops_the_old_one(router):
    session = Session(router)
    session.call(edit("<preference><internal>10</internal><external>20</external></preference>"))
    session.call(edit("<preference><default>30</default></preference>"))
    [preference] = session.config().iterfind(".//{*}isis/{*}preference")
    assert [leaf.text for leaf in preference] == ["30"]


def test_malformed_requests_get_errors_and_harm_nobody(router):
    session = Session(router)
    for operation, tag in [
        ("<reboot/>", "operation-not-supported"),
        ('<get><filter type="xpath"/></get>', "missing-attribute"),
        ('<get><filter type="xpath" select="count(/*)"/></get>', "invalid-value"),
        *((f'<get><filter type="xpath" select="{xpath}"/></get>', "operation-not-supported")
          for xpath in ["/*[1 mod 0]", "/*[2*1mod0]", "//*[deref (.)]", "/*[enum-value(/)]",
                        "/*[sum(/)]"]),
        ("<get-config/>", "missing-element"),
        ("<get><philtre/></get>", "unknown-element"),
        ("<get><filter/><filter/></get>", "bad-element"),
        ("<kill-session><session-id>me</session-id></kill-session>", "invalid-value"),
        ("<get/><get/>", "malformed-message"),
        (f"<kill-session><session-id>{session.id}</session-id></kill-session>", "invalid-value"),
        (f'<create-subscription xmlns="{NOTIFICATION}"><stream>other</stream>'
         "</create-subscription>", "invalid-value"),
    ]:
        assert session.refusal(operation).tag == tag, operation
    for message, tag in [("<rpc", "malformed-message"),
                         (f'<rpc xmlns="{BASE}"><get/></rpc>', "missing-attribute")]:
        session.send(message)
        assert texts(session.receive(), "error-tag") == [tag]
    for operation in "<get/>", "<reboot/>", "<commit/>":
        session.send(f'<?xml version="1.0"?>\n<n:rpc xmlns:n="{BASE}" xmlns="{BASE}" xmlns:e="e" '
                     f'message-id="7" e:user="&lt;" xml:lang="en">{operation}</n:rpc>')
        assert session.receive().attrib == {
            "message-id": "7", "{e}user": "<", "{http://www.w3.org/XML/1998/namespace}lang": "en"}
    for frame in b"\n##\n", b"\n#0\n", b"\n#-1\n", b"<rpc/>]]>]]>":
        broken = Session(router)
        broken.socket.sendall(frame)
        assert broken.is_closed()
    harmless = "/system[mode or mode = '1 mod 0' or hostname]"
    reply = session.call(f'<get><filter type="xpath" select="{harmless}"/></get>')
    assert "r1" in texts(reply, "hostname")


def test_a_lock_lasts_until_unlock_kill_or_a_vanished_client(router):
    lock, unlock = f"<lock>{RUNNING}</lock>", f"<unlock>{RUNNING}</unlock>"
    change = edit("<lsp-mtu>1400</lsp-mtu>")
    first, second, third = Session(router), Session(router), Session(router)
    first.call(lock)
    denied = second.refusal(lock)
    assert denied.tag == "lock-denied" and texts(denied.element, "session-id") == [str(first.id)]
    assert second.refusal(change).tag == "in-use"
    assert second.refusal(unlock).tag == "operation-failed"
    first.call(change)
    first.call(unlock)

    second.call(lock)
    first.call(f"<kill-session><session-id>{second.id}</session-id></kill-session>")
    assert second.is_closed()
    third.call(lock)
    third.close()
    wait_for(lambda: router.ctl("replace", router.config_file), "the lock to go")


@pytest.mark.parametrize("start", ["{", "<"])
def test_save_is_private_keeps_the_syntax_and_loads_again(router, start):
    target = router.directory / "real.conf"
    system = f'<system xmlns="{IETF}ietf-system"><hostname>r1</hostname></system>'
    target.write_text(system if start == "<" else '{"ietf-system:system": {"hostname": "r1"}}')
    router.config_file.unlink()
    router.config_file.symlink_to(target)
    configured, router.config = router.config, None
    router.restart()
    router.commit(configured)
    before = ElementTree.tostring(Session(router).config())
    old_inode = target.stat().st_ino

    Session(router).call(SAVE)
    assert router.config_file.is_symlink() and target.stat().st_ino != old_inode
    assert target.stat().st_mode & 0o777 == 0o600
    assert target.read_text().startswith(start) and "poi-tlv" not in target.read_text()
    assert [file.name for file in router.directory.glob("real.*")] == ["real.conf"]
    router.restart()
    assert ElementTree.tostring(Session(router).config()) == before


def test_keys_are_saved_but_never_shown_or_logged(router):
    router.isis["authentication"] = {"key": SECRET, "crypto-algorithm": "ietf-key-chain:md5"}
    router.config["ietf-key-chain:key-chains"] = {"key-chain": [{"name": "c", "key": [
        {"key-id": "1", "crypto-algorithm": "ietf-key-chain:hmac-sha-256",
         "key-string": {"keystring": SECRET}}]}]}
    router.commit()
    session = Session(router)
    session.call(SAVE)
    assert router.config_file.read_text().count(SECRET) == 2

    state = router.ctl("get").stdout
    assert "hmac-sha-256" in state and SECRET not in state
    assert router.get(f"//key[. = '{SECRET}'] | //keystring") == {}
    for bad in f"<key>{SECRET}<x/></key>", SECRET, f"<key>{SECRET}</key><key>{SECRET}</key>":
        assert SECRET not in str(session.refusal(edit(f"<authentication>{bad}</authentication>")))
    assert SECRET not in router.log()


def test_a_subscription_gets_what_its_filter_selects(net):
    r1, r2 = net.xisis("r1"), net.xisis("r2")
    net.link(r1, r2)
    r1.start()
    r1.wait_until_ready()
    session = Session(r1)
    session.subscribe(f'<filter type="subtree"><adjacency-state-change xmlns="{IETF}ietf-isis">'
                      "<state>up</state></adjacency-state-change></filter>")
    r2.start()
    notification = session.receive()
    assert notification.tag == f"{{{NOTIFICATION}}}notification"
    assert texts(notification, "state") == ["up"]
    assert texts(notification, "neighbor-system-id") == [r2.system_id]
    r2.wait_until_ready()


def test_stalled_clients_delay_no_hello_no_other_client_and_no_exit(net):
    r1, r2 = net.xisis("r1"), net.xisis("r2")
    net.link(r1, r2)
    r1.circuit("to-r2")["hello-multiplier"]["value"] //= 3
    net.start()
    net.converge()

    def hellos():
        return sum(level["iih"]["in"]
                   for level in r2.circuits()["to-r1"]["packet-counters"]["level"])

    changes = r2.adjacency_changes()
    silent, halfway, deaf, busy = connect(r1), Session(r1), Session(r1), Session(r1)
    halfway.socket.sendall(b"\n#100\n<rpc")
    deaf.call(f"<lock>{RUNNING}</lock>")
    deaf.socket.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, 1 << 20)
    for _ in range(50):
        deaf.request(f"<get>{with_defaults('report-all')}</get>")
    assert select.select([deaf.socket], [], [], 30)[0]

    enough = hellos() + 4

    def dump_for_longer_than_the_hold_time():
        for _ in range(10):
            assert r2.system_id in texts(busy.call("<get/>"), "neighbor-sysid")
        return hellos() >= enough

    wait_for(dump_for_longer_than_the_hold_time)
    assert r2.adjacency_changes() == changes
    r1.stop()
    silent.close()


def test_groups_may_be_given_by_name(net):
    """Debian's base-passwd has both groups."""
    router = net.xisis("r1")
    router.options = ["--read-group", "users", "--write-group", "stuff"]
    assert 'no group "stuff"' in router.run(router.command_line(), check=False).stderr
    router.options[-1] = "staff"
    net.start()
    router.run_dir.chmod(0o755)
    shutil.copy(BUILD / "xisisctl", router.run_dir)

    def allowed(group, *words):
        return subprocess.run(["./xisisctl", "--run-dir", ".", *words], cwd=router.run_dir,
                              user="nobody", group=group, extra_groups=[],
                              capture_output=True).returncode == 0

    groups = "nogroup", "users", "staff"
    assert [allowed(group, "show", "status") for group in groups] == [False, True, True]
    assert [allowed(group, "drain", "lo") for group in groups] == [False, False, True]


def test_a_large_reply_that_is_left_unread_holds_up_no_edit(net):
    router = net.xisis("r1")
    router.batch(f"address add 10.200.{n >> 8}.{n & 255}/32 dev lo" for n in range(2000))
    net.start()
    wait_for(lambda: len(router.lsdb()) > 10)
    reader, writer = Session(router), Session(router)
    reader.request("<get/>")
    reader.socket.recv(1, socket.MSG_PEEK)
    writer.call(edit("<lsp-refresh>600</lsp-refresh>"))
    assert texts(writer.config(), "lsp-refresh") == ["600"]
    waiting = len(reader.socket.recv(1 << 24, socket.MSG_PEEK))
    reply = reader.receive()
    assert len(ElementTree.tostring(reply)) > 2 * waiting, "the reply fitted in the socket"
    assert "600" not in texts(reply, "lsp-refresh")
    reader.close()
    writer.close()
