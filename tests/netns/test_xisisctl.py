"""xisisctl against running routers."""

import json
import re
import subprocess
from xml.etree import ElementTree

import pytest

from netconf import in_isis, texts
from rig import BUILD, wait_for, xisisctl
from rig.xisis import ISIS


def rows(router, *what):
    return [line.split() for line in router.ctl("show", *what).stdout.splitlines()]


def row(router, what, *start):
    """The one line of a table that starts with these fields."""
    found = [each for each in rows(router, what) if each[:len(start)] == list(start)]
    assert len(found) == 1, rows(router, what)
    return found[0]


@pytest.fixture
def pair(net):
    r1, r2 = net.xisis("r1"), net.xisis("r2")
    net.link(r1, r2)
    net.start()
    net.converge()
    return r1, r2


def test_wrong_usage_exits_2_and_a_failed_request_1(tmp_path):
    for arguments in [[], ["shw"], ["show"], ["verify", "extra"], ["edit"], ["--nope"],
                      ["get", "--format", "yaml"], ["save", "--count", "1"],
                      ["monitor", "--count", "-1"]]:
        result = xisisctl("--run-dir", tmp_path, *arguments)
        assert (result.returncode, result.stdout) == (2, "") and result.stderr, arguments
    assert xisisctl("--help").returncode == 0 and "show neighbors" in xisisctl("--help").stdout
    absent = xisisctl("show", "routes", "--run-dir", tmp_path)
    assert absent.returncode == 1 and f"{tmp_path}/netconf.sock" in absent.stderr


def test_get_edit_replace_and_save_change_and_keep_the_configuration(net):
    r1 = net.xisis("r1")
    net.start()
    file = r1.directory / "edit"
    assert r1.get("/ietf-system:system/hostname") == {"ietf-system:system": {"hostname": "r1"}}
    assert r1.get(f"{ISIS}/lsp-mtu") == {}
    assert '"lsp-mtu": 1492' in r1.ctl("get", f"{ISIS}/lsp-mtu", "--defaults").stdout
    assert r1.ctl("get", "/nonsense[", check=False).returncode == 1

    file.write_text(in_isis("<lsp-mtu>1400</lsp-mtu><overload><status>true</status></overload>"))
    r1.ctl("edit", file)
    xml = ElementTree.fromstring(r1.ctl("get", ISIS, "--format", "xml").stdout)
    assert texts(xml, "lsp-mtu") == ["1400"] and texts(xml, "level-type")[0] == "level-2"
    r1.ctl("save")
    assert '"lsp-mtu": 1400' in r1.config_file.read_text()

    file.write_text(in_isis('<lsp-mtu nc:operation="delete"/><overload nc:operation="delete"/>'))
    r1.ctl("edit", file)
    assert r1.get(f"{ISIS}/lsp-mtu|{ISIS}/overload") == {}
    r1.ctl("replace", r1.config_file)
    assert r1.isis_state("lsp-mtu") == 1400
    r1.commit()
    assert r1.get(f"{ISIS}/lsp-mtu") == {}

    file.write_text("{}")
    r1.ctl("replace", file)
    assert r1.get(ISIS) == {}
    assert r1.ctl("show", "neighbors").stdout == "No neighbors.\n"
    assert "not configured" in r1.ctl("clear", "database", check=False).stderr


def test_a_refused_file_is_named_with_its_line_and_changes_nothing(net):
    r1 = net.xisis("r1")
    net.start()
    file = r1.directory / "edit.xml"
    for wrong in ["<lsp-mtu>x</lsp-mtu>",
                  "<authentication><key-chain>x</key-chain></authentication>"]:
        file.write_text(in_isis(f"<poi-tlv>true</poi-tlv>\n\n{wrong}"))
        for command in "edit", "replace":
            result = r1.ctl(command, file, check=False)
            assert result.returncode == 1
            assert result.stderr.startswith(f"xisisctl: {file}: line 3: /ietf-routing:routing/")
    assert r1.get(f"{ISIS}/poi-tlv") == {} and r1.isis_state("system-id") == r1.system_id


def test_tables_show_the_network_by_hostname(net):
    r1, r2, r3, h1 = net.xisis("r1"), net.xisis("r2"), net.xisis("r3"), net.host("h1")
    net.link(r1, r2)
    net.link(r1, r2)
    net.link(r2, r3, metric=30)
    net.link(h1, r1)
    net.start()
    net.converge()
    label = str(r2.srgb[0] + 3)
    wait_for(lambda: len(r1.ways_to(r3.ipv4)) == 2 and h1.ping(r3.ipv4), "both paths to work")

    assert row(r2, "neighbors", "r3")[:4] == ["r3", "to-r3", "2", "up"]
    assert row(r2, "interfaces", "to-r3") == ["to-r3", "up", "point-to-point", "2", "30", "1"]
    assert row(r2, "interfaces", "lo")[1] == "passive"
    assert row(r1, "hostnames", r3.system_id) == [r3.system_id, "r3"]
    assert [each[1] for each in rows(r1, "database")[1:]] == ["r1.00-00*", "r2.00-00", "r3.00-00"]
    for name in "r3", "r3.00-00", r3.system_id:
        detail = r1.ctl("show", "database", "detail", name).stdout
        assert re.search(r"Neighbor +r2\.00, metric 30", detail) and "r2.00-00" not in detail
        assert re.search(rf"Prefix +{r3.ipv4}/32.*\n +Prefix-SID +flags N, index 3\n", detail)
    assert r1.ctl("show", "database", "r", check=False).returncode == 1

    routes = rows(r1, "routes")
    first = routes.index(row(r1, "routes", f"{r3.ipv4}/32"))
    assert sorted(each[-3:] for each in routes[first:first + 2]) == [
        ["10.1.0.2", "to-r2", label], ["10.2.0.2", "to-r2-2", label]]
    *entry, packets, size = row(r2, "labels", label)
    assert entry == [label, "prefix", f"{r3.ipv4}/32", "pop", "10.3.0.3", "to-r3"]
    assert int(packets) >= 1 and int(size) > 84
    assert row(r2, "sids", f"{r3.ipv4}/32")[1:] == ["3", label, "prefix", "r3"]
    assert int(row(r2, "dataplane", "to-r3", "native")[2]) == sum(
        int(each["labelled-in"]["packets"]) for each in r2.dataplane_state("xdp/interface")
        if each["name"] == "to-r3")
    assert int(row(r2, "counters", "to-r3", "2")[2]) >= 1
    assert "r3.00-00" in r1.ctl("show", "spf-log").stdout
    wait_for(r1.verify)


def test_show_neighbors_says_why_an_adjacency_will_not_form(net):
    r1, r2 = net.xisis("r1"), net.xisis("r2")
    net.link(r1, r2)
    r1.circuit("absent0")
    r1.isis["level-type"] = r2.isis["level-type"] = "level-1"
    r2.isis["area-address"] = ["49.0002"]
    net.start()
    refused = wait_for(lambda: row(r1, "neighbors", r2.system_id, "to-r2"))
    assert "refused" in refused and "area" in " ".join(refused)
    assert row(r1, "neighbors", "absent0:")


def test_a_hostname_from_the_wire_cannot_drive_the_terminal(net):
    r1, r2 = net.xisis("r1"), net.xisis("r2")
    net.link(r1, r2)
    r2.take_hostname_from_kernel(b"a\x1b[2J\x9b\n<")
    net.start()
    net.converge()
    for what in ["neighbors"], ["hostnames"], ["database", "detail"], ["sids"], ["spf-log"]:
        table = r1.ctl("show", *what).stdout
        assert "a\\x1b[2J\\x9b\\x0a<" in table and table.replace("\n", "").isprintable()
    result = r1.ctl("show", "database", "\x1b[2J\u009b", check=False)
    assert "\\x1b[2J\\xc2\\x9b" in result.stderr and result.stderr.isascii()


def test_monitor_streams_what_clear_causes(pair):
    r1, r2 = pair
    command = [BUILD / "xisisctl", "--run-dir", r1.run_dir, "monitor", "--count", "1"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as monitor:
        try:
            assert b"waiting" in monitor.stderr.readline()
            r1.ctl("clear", "adjacency", "to-r2")
            [line] = monitor.communicate(timeout=30)[0].splitlines()
        finally:
            monitor.kill()
    event = json.loads(line)
    assert monitor.returncode == 0 and event.pop("eventTime").endswith("Z")
    assert [name.partition(":")[0] for name in event] == ["ietf-isis"]
    wait_for(r1.neighbors)
    assert r1.adjacency_changes()["to-r2"] >= 3
    assert "absent0 is not" in r1.ctl("clear", "adjacency", "absent0", check=False).stderr

    own = f"{r1.system_id}.00-00"
    sequence = r1.lsdb()[own][0]
    r1.ctl("clear", "database")
    wait_for(lambda: r1.lsdb() == r2.lsdb() and r1.lsdb()[own][0] > sequence, "a new database")


def test_drain_sets_one_leaf_and_undrain_removes_it(pair):
    r1, _ = pair
    r1.ctl("drain", "to-r2")
    assert r1.circuits()["to-r2"]["xisis:drained"] is True
    assert row(r1, "interfaces", "to-r2")[1] == "drained"
    r1.ctl("undrain", "to-r2")
    assert "xisis:drained" not in r1.circuits()["to-r2"]
    result = r1.ctl("drain", "<typo>", check=False)
    assert result.returncode == 1 and "<typo> is not an IS-IS interface" in result.stderr
    assert r1.circuits().keys() == {"lo", "to-r2"}


def test_a_waiting_commit_keeps_a_drain_and_a_direct_edit_is_warned_of_it(net):
    router = net.xisis("r1")
    net.start()
    router.ctl("set", "isis", "lsp-mtu", "1400")
    router.ctl("drain", "lo")
    router.ctl("commit")
    assert router.circuits()["lo"]["xisis:drained"]
    file = router.directory / "edit.conf"
    file.write_text("hostname other")
    assert not router.ctl("edit", file).stderr
    router.ctl("set", "isis", "lsp-mtu", "1300")
    assert "would undo this" in router.ctl("edit", file).stderr


def test_upper_case_hex_runs_as_lower_case_does(net):
    r1, r2 = net.xisis("r1"), net.xisis("r2")
    net.link(r1, r2)
    for router, spell in (r1, str.upper), (r2, str.lower):
        router.isis |= {"level-type": "level-1", "area-address": [spell("49.00ab")],
                        "system-id": spell(f"abcd.0000.000{router.number}")}
        router.circuit(f"to-r{3 - router.number}")["hello-authentication"] = {"key-chain": "c"}
        router.config["ietf-key-chain:key-chains"] = {"key-chain": [{"name": "c", "key": [
            {"key-id": "1", "crypto-algorithm": "ietf-key-chain:md5",
             "key-string": {"hexadecimal-string": spell("ca:fe")}}]}]}
    r1.prefix_sids[f"{r1.ipv6}/128"]["prefix"] = f"{r1.ipv6}/128".upper()
    net.start()
    wait_for(lambda: r2.labels().get(16101), "r1's IPv6 SID")
    assert r2.neighbors() == {("to-r1", "abcd.0000.0001")}
    assert "r1.00-00*" in r1.ctl("show", "database", "ABCD.0000.0001").stdout
