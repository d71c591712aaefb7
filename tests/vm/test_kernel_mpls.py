"""What needs a kernel with MPLS and VLANs. tests/vm/run boots one.

Daemons are slow to start under emulation, so each test takes one network through several states.
"""

import pytest

from rig import BUILD, Capture, kernel_has_mpls, wait_for
from rig.mpls import forward_by, label_routes, labels_seen, pushed_label
from rig.protection import hold_back_spf

pytestmark = pytest.mark.skipif(not kernel_has_mpls(), reason="no kernel MPLS; use tests/vm/run")


def test_labels_cross_frr_both_ways_by_xdp_by_the_kernel_and_by_both(net):
    r1, r2, r3 = net.xisis("r1"), net.xisis("r2"), net.xisis("r3", srgb=(300_000, 300_999))
    frr, r5 = net.frr("frr", srgb=(20000, 20999)), net.xisis("r5")
    h1, h2 = net.host("h1"), net.host("h2")
    net.chain(h1, r1, r2, frr, r3, r5, h2)
    ours = r1, r2, r3, r5
    # On this kernel, xisis redirects into a veth only if the far end runs an XDP program.
    for interface in frr.interfaces.values():
        interface.set(f"xdpdrv obj {BUILD}/xisis.bpf.o sec xdp")
    net.start()
    net.converge()
    wait_for(lambda: {20206, 20207, 20306, 20307} <= label_routes(frr).keys(), "FRR's labels")

    for xdp, kernel in (True, True), (False, True), (True, False):
        forward_by(ours, xdp, kernel)
        net.converge()
        for router in ours:
            wait_for(router.verify)
        before = [router.counters() for router in (r1, r2, r3)]
        with Capture(frr.interfaces["to-r2"]) as west, Capture(frr.interfaces["to-r3"]) as east:
            h1.talks_to(h2)
        assert labels_seen(west) == {20207, 20307, 16206, 16306}
        assert labels_seen(east) == {300_207, 300_307, 20206, 20306}
        for router, old, action in zip((r1, r2, r3), before, ("push", "swap", "pop")):
            assert (router.counters()[action] > old[action]) == xdp, f"{router.name} {action}"

        assert label_routes(r2).keys() == (r2.labels().keys() if kernel else set())
        assert pushed_label(r1, r5.ipv4) == ("16005" if kernel else None)
        assert pushed_label(r1, r5.ipv6) == ("16105" if kernel else None)
        assert r1.sysctl("mpls/conf/to-r2/input") == kernel
        assert r1.sysctl("mpls/conf/to-h1/input") == 0
        if kernel:
            assert label_routes(r2)[16005] == {("to-frr", "20005")}
            r1.talks_to(r5)


def test_explicit_null_and_our_own_label_reach_the_loopback(net):
    r1, r2 = net.xisis("r1"), net.xisis("r2")
    near, _ = net.link(r1, r2)
    forward_by([r1], xdp=False, kernel=True)
    net.start()
    for behavior, labels in ("explicit-null", {0, 2}), ("no-php", {16002, 16102}):
        for sid in r2.prefix_sids.values():
            sid["last-hop-behavior"] = behavior
        for xdp in False, True:
            forward_by([r2], xdp, kernel=True)
            wait_for(lambda: {pushed_label(r1, address) for address in r2.loopbacks} ==
                     set(map(str, labels)))
            with Capture(near) as capture:
                r1.talks_to(r2)
            assert labels_seen(capture) == labels


def test_labels_cross_vlan_sub_interfaces(net):
    r1, r2, r3, r4 = (net.xisis(f"r{number}") for number in range(1, 5))
    h1, h2 = net.host("h1"), net.host("h2")
    net.chain(h1, r1, r2, r3, r4, h2, vlan=100)
    # What GRO has merged is too big to label, and would leave the edge as plain IP.
    r1.run("ethtool -K to-h1-raw gro off")
    r4.run("ethtool -K to-h2-raw gro off")
    trunk = r1.circuit("to-r2-raw")
    trunk["xisis:xdp-mode"] = "off"
    net.start()
    net.converge()
    assert [name for name, circuit in r1.circuits().items()
            if circuit.get("adjacencies")] == ["to-r2"]
    trunk["enabled"] = False
    for kernel in True, False:
        forward_by(net.routers, xdp=True, kernel=kernel)
        before = r2.counters()["swap"]
        h1.talks_to(h2)
        assert r2.counters()["swap"] > before + 100


def test_the_kernels_label_table_is_shared_repaired_and_left_clean(net):
    r1, r2 = net.xisis("r1"), net.xisis("r2")
    net.link(r1, r2)
    net.link(r1, r2)
    r2.prefix_sids["10.0.0.2/32"]["last-hop-behavior"] = "no-php"
    r1.sysctl("mpls/platform_labels", 200_000)
    r1.run("ip -M route add 16102 dev lo proto static")
    r1.run("ip -M route add 999 dev lo proto isis")
    net.start()
    both = {("to-r2", "16002"), ("to-r2-2", "16002")}
    wait_for(lambda: label_routes(r1).get(16002) == both and "refused label 16102" in r1.log())
    assert 999 not in label_routes(r1)
    assert label_routes(r1, "static") == {16102: {("lo", None)}}
    assert r1.sysctl("mpls/platform_labels") == 200_000
    assert r1.ctl("verify", check=False).returncode == 1

    r1.run("ip -M route delete 16102")
    r1.run("ip -M route delete 16002")
    wait_for(lambda: {16002, 16102} <= label_routes(r1).keys())
    wait_for(r1.verify)

    assert r1.sysctl("mpls/ip_ttl_propagate") == 1
    r1.dataplane["ttl-mode"] = "pipe"
    hold_back_spf([r1])
    assert r1.sysctl("mpls/ip_ttl_propagate") == 0
    group = r1.routes()[r2.ipv4]["nhid"]
    r2.circuit("to-r1")["enabled"] = False
    r2.commit()
    wait_for(lambda: label_routes(r1)[16002] == {("to-r2-2", "16002")}, "the lost path to go")
    wait_for(lambda: group not in {each["id"] for each in r1.ip("nexthop")}, "a new group")
    assert r1.ways_to(r2.ipv4) == {"to-r2-2"}

    r1.isis["spf-control"]["ietf-spf-delay"] = {"initial-delay": 1, "short-delay": 1,
                                                "long-delay": 1}
    r1.restart()
    wait_for(lambda: 16002 in label_routes(r1))
    r1.isis["ietf-isis-sr-mpls:segment-routing"]["enabled"] = False
    r1.commit()
    wait_for(lambda: not label_routes(r1) and not pushed_label(r1, r2.ipv4), "SR to go")
    r1.talks_to(r2)
    r1.stop()
    assert r1.sysctl("mpls/conf/to-r2/input") == r1.sysctl("mpls/conf/lo/input") == 0


def test_a_route_whose_labels_the_kernel_refuses_falls_back_to_ip(net):
    """The guest cannot load modules by itself, so it lacks MPLS encapsulation once that is out."""
    r1, r2 = net.xisis("r1"), net.xisis("r2")
    net.link(r1, r2)
    r2.prefix_sids["10.0.0.2/32"]["last-hop-behavior"] = "no-php"
    wait_for(lambda: r1.run("rmmod mpls_iptunnel"))
    try:
        net.start()
        wait_for(lambda: "refused labelled next hop 10.1.0.2" in r1.log())
        r1.talks_to(r2)
        assert pushed_label(r1, r2.ipv4) is None
        assert "lacks its labels" in r1.ctl("verify", check=False).stdout
    finally:
        r1.run("insmod /run/mpls_iptunnel.ko")
    wait_for(lambda: pushed_label(r1, r2.ipv4) == "16002")
    wait_for(r1.verify)


def test_a_shared_adj_sid_has_a_next_hop_in_the_kernel_for_each_share(net):
    r1, r2 = net.xisis("r1"), net.xisis("r2")
    for weight in 1, 2:
        near, _ = net.link(r1, r2)
        r1.circuit(near.name)["ietf-isis-sr-mpls:segment-routing"] = {
            "adjacency-sid": {"adj-sids": [{"value": 600, "weight": weight}]}}
    net.start()
    wait_for(lambda: [hop["dev"] for route in r1.ip("-M route show") if route["dst"] == "15600"
                      for hop in route.get("nexthops", [])] == ["to-r2", "to-r2-2", "to-r2-2"])
    wait_for(r1.verify)
