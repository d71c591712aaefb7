"""What an operator does to running routers, and what they then show."""

import base64
import json
import re
import shutil
import socket
import struct

import pytest

from netconf import IETF, Session, texts
from rig import Rally, SOURCE, wait_for

RECEIVE_REVERSE_METRIC = {"ietf-isis-reverse-metric:reverse-metric": {"enable-receive": True}}


@pytest.mark.parametrize("kind", ["point-to-point", "lan"])
def test_draining_one_end_moves_both_directions_and_loses_no_packet(net, kind):
    r1, r2, detour = (net.xisis(name) for name in ("r1", "r2", "detour"))
    h1, h2 = net.host("h1"), net.host("h2")
    near, far = net.lan(r1, r2) if kind == "lan" else net.link(r1, r2)
    net.chain(h1, r1, detour, r2, h2)
    r2.isis.update(RECEIVE_REVERSE_METRIC)
    net.start()

    def ways():
        return r1.ways_to(r2.ipv4) | r2.ways_to(r1.ipv4)

    net.converge()
    wait_for(lambda: ways() == {near.name, far.name})
    h1.talks_to(h2)
    with Rally(h1, h2) as rally:
        for _ in range(3):
            before = detour.labelled("in")
            rally.play(200)
            assert detour.labelled("in") == before
            r1.ctl("drain", near.name)
            wait_for(lambda: ways() == {"to-detour"})
            rally.play(400)
            assert all(count >= before[name] + 100
                       for name, count in detour.labelled("in").items())
            assert "reverse metric 16777214" in r2.ctl("show", "neighbors").stdout
            r1.ctl("undrain", near.name)
            wait_for(lambda: ways() == {near.name, far.name})
            wait_for(lambda: r1.verify() and r2.verify())
            rally.play(10)


def test_show_neighbors_gives_each_reason_until_it_is_mended(net):
    hub = net.xisis("hub")
    area, level, key, mtu, twin = spokes = [
        net.xisis(name) for name in ("area", "level", "key", "mtu", "twin")]
    far = {spoke: net.link(hub, spoke)[1] for spoke in spokes}
    for router in net.routers:
        router.isis["level-type"] = "level-1"
    password = {"key": "right", "crypto-algorithm": "ietf-key-chain:hmac-sha-256"}
    hub.circuit("to-key")["hello-authentication"] = password
    hub.interfaces["to-mtu"].set("mtu 2000")
    area.isis["area-address"] = ["49.0002"]
    level.isis["level-type"] = "level-2"
    key.circuit("to-hub")["hello-authentication"] = password | {"key": "wrong"}
    twin.isis["system-id"] = hub.system_id
    net.start()
    for name, reason in {"area": "refused .*no area", "level": "refused .*no level",
                         "key": "refused .*key is wrong", "mtu": "init .*MTU mismatch",
                         "twin": "refused .*our system ID"}.items():
        wait_for(lambda: re.search(f" to-{name} .*{reason}", hub.ctl("show", "neighbors").stdout),
                 f"the reason on to-{name}")
    assert not hub.neighbors()

    key.circuit("to-hub")["hello-authentication"] = password
    far[mtu].set("mtu 2000")
    for spoke in spokes:
        spoke.isis.update({"area-address": ["49.0001"], "level-type": "level-1",
                           "system-id": spoke.system_id})
        spoke.commit()
    wait_for(lambda: len(hub.neighbors()) == len(spokes))
    assert not re.search("refused|mismatch", hub.ctl("show", "neighbors").stdout)


def hellos(router, name, direction):
    [level] = router.circuits()[name]["packet-counters"]["level"]
    return level["iih"][direction]


def test_a_narrower_path_stays_down_with_padding_and_comes_up_without(net):
    routers = net.xisis("r1"), net.xisis("r2")
    net.lan(*routers)
    for router in routers:
        net["lan"].interfaces[f"to-{router.name}"].set("mtu 1400")
        router.isis["lsp-mtu"] = 1390
    net.start()
    sent = [hellos(router, "to-lan", "out") for router in routers]
    for router, count in zip(routers, sent):
        wait_for(lambda: hellos(router, "to-lan", "out") > count)
    assert [hellos(router, "to-lan", "in") for router in routers] == [0, 0]
    for router in routers:
        router.circuit("to-lan")["hello-padding"] = {"enabled": False}
        router.commit()
    net.converge()


def test_both_framings_reach_the_daemon_through_xdp_at_each_group_address(net):
    r1, peer = net.xisis("r1"), net.bare("peer")
    near, far = net.link(r1, peer, mtu=9000)
    net.start()
    wait_for(lambda: [link["mode"] for link in r1.dataplane_state("xdp/interface")
                      if link["name"] == near.name] == ["native"])
    cases = [(group, size) for group in ("0180c2000014", "0180c2000015", "09002b000005")
             for size in (1500, 1501, 1535, 1536, 9000)]
    for number, (group, size) in enumerate(cases, 10):
        # ISO 10589 9.7, with an area, IPv4, an address, and padding.
        tlvs = bytes.fromhex("01 04 03490001 81 01 cc 84 04") + socket.inet_aton(far.ipv4)
        while room := size - 3 - 20 - len(tlvs):
            length = room - 2 if room <= 257 else 200
            tlvs += bytes([8, length]) + bytes(length)
        hello = (bytes([0x83, 20, 1, 0, 17, 1, 0, 0, 2]) + bytes.fromhex(f"{number:012}") +
                 struct.pack("!HHB", 100, size - 3, 1) + tlvs)
        peer.send_frames(far, [bytes.fromhex(group + far.mac.replace(":", "")) +
                               struct.pack("!H", size if size <= 1500 else 0x8870) +
                               b"\xfe\xfe\x03" + hello])
        wait_for(lambda: r1.neighbors() == {(near.name, f"0000.0000.{number:04}")},
                 f"{size} bytes to {group}")
        r1.ctl("clear", "adjacency")
    assert sum(count for name, count in r1.counters().items() if "hello" in name) == len(cases)


def test_ipv4_moves_to_a_borrowed_next_hop_when_an_address_goes_and_ipv6_stays(net):
    r1, r2 = net.xisis("r1"), net.xisis("r2")
    near, far = net.link(r1, r2)
    net.start()
    net.converge()
    route = r1.routes()[r2.ipv6]
    assert r1.routes()[r2.ipv4]["gateway"] == far.ipv4
    r2.run(f"ip address delete {far.ipv4}/24 dev {far.name}")
    wait_for(lambda: r1.routes().get(r2.ipv4, {}).get("gateway") == r2.ipv4)
    r1.talks_to(r2)
    assert r1.routes()[r2.ipv6] == route
    assert r1.adjacency_changes()[near.name] == 1


def test_auto_cost_and_multicast_topologies_choose_their_own_links(net):
    r1, r2 = net.xisis("r1"), net.xisis("r2")
    automatic, _ = net.link(r1, r2)
    fixed, _ = net.link(r1, r2, metric=50)
    multicast = [{"name": "ipv4-multicast"}, {"name": "ipv6-multicast"}]
    for router in r1, r2:
        router.isis["topologies"] = {"topology": multicast}
    del r1.circuit(automatic.name)["metric"]
    r1.isis["auto-cost"] = {"enabled": True, "reference-bandwidth": 400_000}
    r1.circuit(automatic.name)["topologies"] = {"topology": [{"name": "ipv4-unicast"}]}
    source = net.host("source")
    _, stub = net.link(source, r2)
    r2.circuit(stub.name)["topologies"] = {"topology": multicast}
    net.start()

    def rib(name):
        [found] = [rib for rib in r1.state("/ietf-routing:routing/ribs/rib") if rib["name"] == name]
        return {route["xisis:destination-prefix"]:
                re.findall(r'"outgoing-interface": "(\S+)"', json.dumps(route))
                for route in found.get("routes", {}).get("route", [])}

    for name, loopback, subnet in (("ipv4-multicast", "10.0.0.2/32", "10.3.0.0/24"),
                                   ("ipv6-multicast", "2001:db8::2/128", "2001:db8:3::/64")):
        wait_for(lambda: rib(name).get(loopback) == rib(name).get(subnet) == [fixed.name], name)
        assert subnet not in r1.routes("table all")
    # A veth claims 10,000 Mbit/s, so it costs 40 and then 60.
    assert "10000Mb/s" in r1.run(f"ethtool {automatic.name}").stdout
    wait_for(lambda: r1.ways_to(r2.ipv4) == r1.ways_to(r2.ipv6) == {automatic.name})
    assert r1.circuits()[automatic.name]["xisis:status"]["level"][0]["metric"] == 40
    r1.isis["auto-cost"]["reference-bandwidth"] = 600_000
    r1.commit()
    wait_for(lambda: r1.ways_to(r2.ipv4) == {fixed.name})


def clear(what, instance="main", rest=""):
    return (f'<clear-{what} xmlns="{IETF}ietf-isis"><routing-protocol-instance-name>{instance}'
            f"</routing-protocol-instance-name>{rest}</clear-{what}>")


def await_event(listener, name, **leaves):
    """Read on to a notification with these leaves."""
    for _ in range(100):
        event = listener.receive().find(f"{{{IETF}ietf-isis}}{name}")
        if event is not None and all(texts(event, leaf.replace("_", "-")) == [value]
                                     for leaf, value in leaves.items()):
            return event
    raise AssertionError(f"no {name} with {leaves}")


@pytest.mark.parametrize("modules", ["embedded", "yang-dir"])
def test_clear_rpcs_and_notifications(net, modules):
    r1, r2 = net.xisis("r1"), net.xisis("r2")
    near, far = net.link(r1, r2)
    net.link(r1, r2)
    if modules == "yang-dir":
        site = shutil.copytree(SOURCE / "yang/standard", r1.directory / "yang")
        # FRR's package has the one published text that Debian ships of these modules.
        [ours] = site.glob("ietf-routing-types@*")
        shutil.copyfile("/usr/share/yang/ietf-routing-types.yang", ours)
        r1.options = ["--yang-dir", site]
    net.start()
    wait_for(lambda: r1.ways_to(r2.ipv4) == {"to-r2", "to-r2-2"})
    session, listener = Session(r1), Session(r1)
    listener.subscribe()
    for request, tag in [
            (clear("adjacency", "other"), "routing-protocol-instance-not-found"),
            (clear("database", "other"), "routing-protocol-instance-not-found"),
            (clear("adjacency", rest="<level>level-1</level>"), "bad-isis-level"),
            (clear("database", rest="<level>level-3</level>"), "bad-isis-level"),
            (clear("adjacency", rest="<interface>eth9</interface>"), "isis-interface-not-found")]:
        error = session.refusal(request)
        assert (error.tag, error.app_tag) == ("data-missing", tag)

    session.call(clear("adjacency", rest=f"<interface>{near.name}</interface>"))
    for state in "down", "up":
        await_event(listener, "adjacency-state-change", state=state, interface_name=near.name,
                    neighbor_system_id=r2.system_id, routing_protocol_name="main")
    assert r1.adjacency_changes()["to-r2-2"] == 1

    r1.isis["overload"] = {"status": True}
    r1.commit()
    await_event(listener, "database-overload", overload="on", isis_level="level-2")
    r2.circuit(far.name)["level-type"] = r2.isis["level-type"] = "level-1"
    r2.commit()
    refused = await_event(listener, "rejected-adjacency", reason="the two ends share no level")
    assert base64.b64decode(texts(refused, "raw-pdu")[0])[:5] == bytes([0x83, 20, 1, 0, 17])
    far.set("down")
    await_event(listener, "if-state-change", state="down", interface_name=near.name)

    # With no neighbour left to learn it from again, r2's LSP stays away.
    theirs = f"{r2.system_id}.00-00"
    wait_for(lambda: not r1.neighbors())
    assert theirs in r1.lsps()
    session.call(clear("database"))
    assert r1.lsps().keys() == {f"{r1.system_id}.00-00"}
    session.close()
    listener.close()
