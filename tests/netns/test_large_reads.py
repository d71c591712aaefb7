"""Replies are built, sent and printed a few entries at a time."""

import json
import subprocess

import pytest

from netconf import IETF, Session, filtered, texts
from rig import BUILD, wait_for
from rig.routing import (BLACKHOLE, add_instance, add_kernel_routes, add_statics,
                         enable_segment_routing, memory)

RIB = "/ietf-routing:routing/ribs/rib[name='ipv4-unicast']"
ROUTE = f"{RIB}/routes/route"
PREFIX = "ietf-ipv4-unicast-routing:destination-prefix"


def router_with_routes(net, count):
    router = net.xisis("r1")
    router.isis["xisis:redistribute"] = {"maximum-prefixes": count, "kernel": [{"protocol": "bgp"}]}
    add_kernel_routes(router, count, "bgp")
    net.start()
    wait_for(lambda: router.isis_state("xisis:status")["redistributed-prefixes"] == count)
    return router


def test_a_filter_gives_the_same_entries_in_pieces_as_from_the_whole_table(net):
    session = Session(router_with_routes(net, 200))
    everything = [f"20.0.{n}.0/24" for n in range(200)]
    for xpath, wanted in [
        (f"{ROUTE}[route-preference > 0]", everything),
        (f"{ROUTE}[contains({PREFIX}, '7.0/')]", everything[7::10]),
        (f"{ROUTE}[{PREFIX}='20.0.3.0/24'] | {ROUTE}[{PREFIX}='20.0.199.0/24']",
         everything[3::196]),
        (f"//{PREFIX}[. = '20.0.150.0/24']", everything[150:151]),
        (f"{ROUTE}[last()]", everything[-1:]),
        (f"{RIB}[count(routes/route) > 199]/routes", everything),
        (f"{RIB}[count(routes/route) < 199]/routes", []),
    ]:
        # Brackets hide what a path reaches, so then the table is built whole.
        for each in xpath, f"({xpath})":
            found = texts(session.call(filtered(each)), "destination-prefix")
            assert [prefix for prefix in found if prefix.startswith("20.")] == wanted, each
    assert not len(session.call(filtered(f"{ROUTE}[route-preference = 999]")).find("{*}data"))
    unknown = f"{ROUTE}[derived-from(source-protocol, 'ietf-routing:none')]"
    assert session.refusal(filtered(unknown)).tag == "invalid-value"
    shallow = session.call(
        f'<get-data xmlns="{IETF}ietf-netconf-nmda" xmlns:d="{IETF}ietf-datastores">'
        "<datastore>d:operational</datastore><max-depth>5</max-depth></get-data>")
    assert len(texts(shallow, "route")) >= 200 and not texts(shallow, "destination-prefix")


@pytest.mark.parametrize("syntax", ["json", "xml"])
def test_xisisctl_prints_what_libyang_would(net, syntax):
    r1 = net.xisis("r1")
    r1.config["ietf-interfaces:interfaces"] = {"interface": [{
        "name": "lo", "type": "iana-if-type:softwareLoopback", "description": '<a & "é">\\'}]}
    add_statics(r1, {"192.0.2.0/24": BLACKHOLE})
    r1.isis["xisis:redistribute"] = {"kernel": [{"protocol": "bgp"}, {"protocol": 99}]}
    net.start()
    ours = r1.ctl("get", "/*", "--format", syntax).stdout.replace("&quot;", '"')
    # libyang prints the configuration, in which it has no state to show.
    theirs = r1.ctl("show", "config", "--format", syntax).stdout
    lines = iter(line.rstrip(",") for line in ours.splitlines())
    assert "192.0.2.0/24" in theirs
    assert all(line.rstrip(",") in lines for line in theirs.splitlines())


def test_a_dump_takes_little_memory_and_a_paused_reader_does_not_hold_it_up(net):
    count = 20_000
    router = router_with_routes(net, count)
    router.ctl("debug", "netconf")
    before = memory(router, "VmHWM")
    client = subprocess.Popen([BUILD / "xisisctl", "--run-dir", router.run_dir, "get"],
                              stdout=subprocess.PIPE)
    with client:
        wait_for(lambda: "get succeeded" in router.log(), "the daemon to finish unread")
        dump = json.load(client.stdout)
    assert client.returncode == 0
    assert len(dump["ietf-routing:routing"]["ribs"]["rib"][0]["routes"]["route"]) > count
    # As one tree it takes over 40 MiB. A sanitizer holds on to what is freed.
    assert BUILD.name == "san" or memory(router, "VmHWM") - before < 16 << 10


def test_a_failure_in_the_middle_of_a_reply_follows_whole_xml_and_fails_the_command(net):
    router = router_with_routes(net, 200)
    session = Session(router)
    xpath = (f"{ROUTE}[{PREFIX}='20.0.1.0/24'] | {ROUTE}[contains({PREFIX}, '.150.')]"
             "[derived-from(source-protocol, 'ietf-routing:none')]")
    session.request(filtered(xpath))
    data, error = session.receive()
    assert len(texts(data, "route")) == 1 and texts(error, "error-tag") == ["invalid-value"]
    session.call("<commit/>")
    result = router.ctl("get", xpath, check=False)
    assert result.returncode and "none" in result.stderr


def test_whole_lists_share_a_limit_and_a_reader_that_vanishes_gives_its_part_back(net):
    router = router_with_routes(net, 20_000)
    session = Session(router)
    [route] = session.call(filtered(f"{ROUTE}[{PREFIX}='20.0.0.0/24']")).iterfind(".//{*}route")
    stalled = [Session(router) for _ in range(1_000_000 // (20_010 * len(list(route.iter()))))]
    for each in stalled:
        each.request(filtered(f"({ROUTE})"))
        assert each.input.peek(1)
    last = filtered(f"{ROUTE}[last()]")
    assert session.refusal(last).tag == "resource-denied"
    assert texts(session.call(filtered(f"{ROUTE}[{PREFIX}='20.0.1.0/24']")), "route")
    stalled.pop().close()

    def is_answered():
        session.request(last)
        return texts(session.receive(), "route")

    wait_for(is_answered, "room for the list")


def test_snapshots_share_a_limit_that_spares_small_reads_and_edits(net):
    router = router_with_routes(net, 20_000)
    stalled, start = [], b"<data"
    while b"<data" in start:
        stalled.append(Session(router))
        stalled[-1].request(filtered(ROUTE))
        start = stalled[-1].input.read(300)
    assert len(stalled) > 10 and b">resource-denied<" in start
    assert "128 MiB" in router.ctl("show", "routes", check=False).stderr
    router.commit()
    assert router.circuits()
    stalled.pop(0).close()
    wait_for(lambda: router.ctl("show", "database"), "room for a snapshot")


def test_entries_that_are_sent_in_pieces_have_their_defaults_tagged_or_trimmed(net):
    router = net.xisis("r1")
    router.isis["metric-type"] = {"value": "both"}
    net.start()
    session = Session(router)

    def supported(mode):
        return session.call(
            f'<get-data xmlns="{IETF}ietf-netconf-nmda" xmlns:d="{IETF}ietf-datastores">'
            f"<datastore>d:operational</datastore><with-defaults>{mode}</with-defaults></get-data>"
        ).findall(".//{*}delay-metric/{*}supported")

    wait_for(lambda: supported("report-all"), "a narrow prefix")
    assert not supported("report-all")[0].attrib and not supported("trim")
    assert list(supported("report-all-tagged")[0].attrib.values()) == ["true"]


def test_each_sid_is_listed_under_its_own_instance(net):
    r1, r2 = net.xisis("r1"), net.xisis("r2")
    net.link(r1, r2)
    enable_segment_routing(add_instance(r1, "other", "to-r2"))
    net.start()
    session = Session(r1)

    def instances(xpath):
        return {(sid.findtext("{*}target"), sid.findtext("{*}source-protocol"))
                for sid in session.call(filtered(xpath)).iterfind(".//{*}sid-db/{*}sid")}

    # Brackets have the lists built whole.
    for xpath in "//ietf-segment-routing-mpls:sid-db", "(//ietf-segment-routing-mpls:sid-db)":
        wait_for(lambda: {("10.0.0.1/32", "main"), ("10.0.0.2/32", "other")} <= instances(xpath))
        assert ("10.0.0.2/32", "main") not in instances(xpath)
