"""The daemon follows interfaces, addresses and MTUs, and hears the right frames on them."""

import struct

from rig import Capture, wait_for

GROUPS = ["01:80:c2:00:00:14", "01:80:c2:00:00:15", "09:00:2b:00:00:05"]


def pair(net, **options):
    r1, r2 = net.xisis("r1"), net.xisis("r2")
    near, far = net.link(r1, r2, **options)
    net.start()
    net.converge()
    return r1, r2, near, far


def test_a_link_may_appear_be_renamed_go_and_come_again(net):
    r1, r2 = net.xisis("r1"), net.xisis("r2")
    r1.circuit("to-r2")
    r2.circuit("to-r1")
    net.start()
    near, far = net.link(r1, r2)
    r1.talks_to(r2)

    r1.batch(["link set to-r2 down", "link set to-r2 name other", "link set other up"])
    wait_for(lambda: not r1.routes() and "xdp" not in r1.ip("link show other")[0])
    assert GROUPS[2] not in r1.run("ip maddress show dev other").stdout
    r1.batch(["link set other down", "link set other name to-r2", "link set to-r2 up"])
    r1.talks_to(r2)

    r1.run("ip link delete to-r2")
    wait_for(lambda: not r1.neighbors() and not r2.neighbors() and not r1.labels().get(16002))
    net.veth(near, far)
    r1.talks_to(r2)
    wait_for(r1.verify)


def test_addresses_are_advertised_as_they_come_and_go(net):
    r1, r2, near, _ = pair(net)
    addresses = {"192.0.2.1/25": "192.0.2.0/25", "2001:db8:aa::1/48": "2001:db8:aa::/48",
                 "192.0.2.201 peer 198.51.100.0/30": "198.51.100.0/30"}
    r1.batch(f"address add {address} dev {near.name}" for address in addresses)
    wait_for(lambda: set(addresses.values()) <= r2.routes().keys())
    r1.batch(f"address delete {address} dev {near.name}" for address in addresses)
    wait_for(lambda: not set(addresses.values()) & r2.routes().keys())


def test_a_neighbours_new_address_becomes_the_gateway(net):
    r1, r2, _, far = pair(net)
    r2.batch([f"address flush dev {far.name} to 10.0.0.0/8",
              f"address add 10.1.0.99/24 dev {far.name}"])
    wait_for(lambda: r1.routes().get(r2.ipv4, {}).get("gateway") == "10.1.0.99")
    r1.talks_to(r2)


def test_a_tentative_address_is_not_advertised(net):
    r1, r2, near, _ = pair(net)
    r1.sysctl(f"ipv6/conf/{near.name}/accept_dad", 1)
    r1.sysctl(f"ipv6/conf/{near.name}/dad_transmits", 1000)
    r1.batch([f"address add 2001:db8:aa::1/64 dev {near.name}",
              f"address add 2001:db8:bb::1/64 dev {near.name} nodad"])
    wait_for(lambda: "2001:db8:bb::/64" in r2.routes())
    assert "2001:db8:aa::/64" not in r2.routes()


def test_hellos_follow_the_mtu_in_both_framings(net):
    r1, peer = net.xisis("r1"), net.bare("peer")
    near, far = net.link(r1, peer, mtu=3000)
    net.start()
    for mtu, length_or_type in (3000, 0x8870), (1500, 1500), (2000, 0x8870):
        near.set(f"mtu {mtu}")
        with Capture(far) as capture:
            wait_for(lambda: any(len(frame) == 14 + mtu and frame[12:15] ==
                                 struct.pack("!HB", length_or_type, 0xfe)
                                 for frame in capture.read()), f"a hello of {mtu} bytes")


def test_an_adjacency_forms_over_jumbo_frames(net):
    r1, r2, _, _ = pair(net, mtu=9000)
    r1.talks_to(r2)


def frame(group, pdu, ethertype=None, vlan=None):
    payload = b"\xfe\xfe\x03" + pdu
    tag = struct.pack("!HH", 0x8100, vlan) if vlan else b""
    return (bytes.fromhex(group.replace(":", "") + "0200000000ff") + tag +
            struct.pack("!H", ethertype or len(payload)) + payload)


# The common header of a level-2 LSP and of a point-to-point hello, and nothing after it.
CUT_LSP = bytes([0x83, 27, 1, 0, 20, 1, 0, 0])
CUT_HELLO = bytes([0x83, 20, 1, 0, 17, 1, 0, 0])


def test_malformed_pdus_are_counted_once_each_and_other_frames_not_at_all(net):
    r1, r2, near, far = pair(net)
    assert all(group in r1.run(f"ip maddress show dev {near.name}").stdout for group in GROUPS)
    before = r1.discards(near.name)
    ours = [frame(group, pdu, ethertype) for group in GROUPS for pdu in (CUT_LSP, CUT_HELLO)
            for ethertype in (None, 0x8870)]
    r1.send_frames(near, ours)
    r2.send_frames(far, [frame(GROUPS[2], CUT_LSP, vlan=7), frame("02:00:00:00:99:99", CUT_LSP),
                         *ours])
    wait_for(lambda: r1.discards(near.name) >= before + len(ours))
    assert r1.discards(near.name) == before + len(ours)
    assert r1.neighbors() == {(near.name, r2.system_id)}


def test_hellos_of_es_is_are_counted_and_not_answered(net):
    r1, peer = net.xisis("r1"), net.bare("peer")
    near, far = net.link(r1, peer)
    net.start()
    all_end_systems = "09:00:2b:00:00:04"
    esh, ish, redirect = (bytes([0x82, 9, 1, 0, kind, 0, 30, 0, 0]) for kind in (2, 4, 6))
    wait_for(lambda: all_end_systems in r1.run(f"ip maddress show dev {near.name}").stdout)
    peer.send_frames(far, [frame(GROUPS[2], redirect), frame(GROUPS[2], esh),
                           frame(GROUPS[2], ish), frame(all_end_systems, ish)])
    wait_for(lambda: r1.circuits()[near.name]["packet-counters"]["level"][0].items() >= {
        "esh": {"in": 1, "out": 0}, "ish": {"in": 2, "out": 0}}.items())
    assert r1.discards(near.name) == 0


def test_a_bridge_takes_the_frames_of_its_port(net):
    r1, peer = net.xisis("r1"), net.bare("peer")
    port, far = net.link(r1, peer)
    r1.batch(["link add bridge up type bridge", f"link set {port.name} master bridge"])
    r1.circuit("bridge")
    net.start()
    wait_for(lambda: r1.circuits()["bridge"]["xisis:status"]["state"] == "up")
    peer.send_frames(far, [frame(GROUPS[2], CUT_LSP)])
    wait_for(lambda: r1.discards("bridge") == 1)
    assert r1.discards(port.name) == 0

    # The bridge announces that it lets go of the port in the words for a deleted link.
    port.set("nomaster")
    peer.send_frames(far, [frame(GROUPS[2], CUT_LSP)])
    wait_for(lambda: r1.discards(port.name) == 1)


def test_a_burst_of_ten_thousand_lsps_is_not_dropped(net):
    r1, peer = net.xisis("r1"), net.bare("peer")
    near, far = net.link(r1, peer)
    r1.dataplane["policer"] = {"flooding-rate": 10_000_000}
    net.start()
    with r1.frozen():
        peer.send_frames(far, [frame(GROUPS[2], CUT_LSP.ljust(1497, b"\0"))] * 10_000)
    wait_for(lambda: r1.discards(near.name) == 10_000)


def test_five_hundred_interfaces_form_adjacencies(net):
    r1, r2 = net.xisis("r1", sr=False), net.xisis("r2", sr=False)
    names = [f"eth{number}" for number in range(500)]
    r1.batch(f"link add {name} index {2000 + n} up type veth "
             f"peer {name} index {3000 + n} netns {r2.namespace}" for n, name in enumerate(names))
    r2.batch(f"link set {name} up" for name in names)
    for router in r1, r2:
        for name in names:
            router.circuit(name).update({"xisis:xdp-mode": "off", "hello-interval": {"value": 10}})
    net.start()
    wait_for(lambda: len(r1.neighbors()) == len(r2.neighbors()) == 500, timeout=60)
    wait_for(lambda: len(r1.ways_to(r2.ipv6)) >= 16)
    wait_for(r1.verify)


def test_changes_lost_in_a_netlink_overrun_are_found(net):
    r1, r2, near, _ = pair(net)
    r1.run("ip link add noise up type bridge")
    with r1.frozen():
        r1.batch(f"link set noise mtu {1400 + n % 2}" for n in range(4000))
        r1.run(f"ip address add 192.0.2.1/24 dev {near.name}")
    wait_for(lambda: "192.0.2.0/24" in r2.routes())
    assert r1.dataplane_state("kernel")["overruns"] >= 1
