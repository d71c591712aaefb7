"""Labelled traffic between hosts, as links and configuration change."""

import json

import pytest

from rig import wait_for


def talk_under_labels(net, h1, h2):
    """Each family's packets must raise the counters, so neither can hide behind the other."""
    actions = {"r1": "push", "r2": "swap", "r3": "pop"}
    h1.talks_to(h2)
    for address in filter(None, (h2.ipv4, h2.ipv6)):
        before = {name: net[name].counters()[action] for name, action in actions.items()}
        assert h1.tcp(h2, address)
        for name, action in actions.items():
            assert net[name].counters()[action] > before[name] + 100, f"{name} did not {action}"


def test_labelled_ipv6_needs_no_ipv4_address_anywhere(net):
    h1, h2 = net.line(routers={"ipv4": False}, edge={"ipv4": False}, core={"ipv4": False})
    net.start()
    net.converge()
    talk_under_labels(net, h1, h2)


def test_ipv4_crosses_links_that_have_no_ipv4_address(net):
    h1, h2 = net.line(core={"ipv4": False})
    net.start()
    net.converge()
    talk_under_labels(net, h1, h2)
    net["r1"].talks_to(net["r4"])
    wait_for(net["r2"].verify)


def test_ipv4_crosses_links_whose_ends_are_in_different_subnets(net):
    h1, h2 = net.line(core={"ipv4": False, "ipv6": False})
    for router in net.routers:
        router.batch(f"address add 172.{16 + router.number}.{n}.1/24 dev {name}"
                     for n, name in enumerate(router.interfaces) if name.startswith("to-r"))
    net.start()
    net.converge()
    route = net["r1"].routes()[net["r4"].ipv4]
    assert (route["gateway"], route["flags"]) == ("172.18.0.1", ["onlink"])
    talk_under_labels(net, h1, h2)
    net["r1"].talks_to(net["r4"])


def test_switching_sr_off_removes_every_label_and_ip_keeps_working(net):
    h1, h2 = net.line()
    r2 = net["r2"]
    net.start()
    net.converge()
    talk_under_labels(net, h1, h2)
    r2.isis["ietf-isis-sr-mpls:segment-routing"]["enabled"] = False
    r2.commit()
    wait_for(lambda: not r2.labels())
    assert json.loads(r2.run(r2.map_dump("xisis_labels")).stdout) == []
    h1.talks_to(h2)
    wait_for(r2.verify)


@pytest.mark.parametrize("how", ["configured", "removed"])
def test_a_router_that_cannot_forward_labels_stops_attracting_them(net, how):
    h1, h2 = net.line()
    r1, r2 = net["r1"], net["r2"]
    r2.dataplane["kernel-mpls"] = False
    net.start()
    net.converge()
    wait_for(lambda: 16002 in r1.labels())
    if how == "configured":
        r2.circuit("to-r1")["xisis:xdp-mode"] = "off"
        r2.commit()
    else:
        r2.interfaces["to-r1"].set("xdp off")
    wait_for(lambda: 16002 not in r1.labels(), "r2 to withdraw its SID")
    h1.talks_to(h2)
    assert "to-r1: neither XDP nor kernel MPLS" in r2.log()
    if how == "configured":
        del r2.circuit("to-r1")["xisis:xdp-mode"]
        r2.commit()
        wait_for(lambda: 16002 in r1.labels(), "r2 to advertise its SID again")
        talk_under_labels(net, h1, h2)


def footprint(router):
    """All that a leak would grow. An Adj-SID may come back with another label."""
    kernel, xdp = router.dataplane_state("kernel"), router.dataplane_state("xdp")
    return {
        "routes": {name: router.ways_to(name) for name in router.routes()},
        "next hops": len(router.ip("nexthop")),
        "labels": sorted((label["type"], label["prefix"]) for label in router.labels().values()),
        "kernel": [kernel[name] for name in ("routes", "labels", "next-hops", "pending")],
        "maps": [xdp[name] for name in ("prefixes", "labels", "groups", "adjacencies", "pending")],
    }


def test_a_hundred_flaps_of_the_cheaper_parallel_link_leave_all_as_it_began(net):
    r1, r2 = net.xisis("r1"), net.xisis("r2")
    cheap, _ = net.link(r1, r2, ipv6=False)
    dear, _ = net.link(r1, r2, metric=20, ipv6=False)
    net.start()

    def using(link):
        return all(r1.ways_to(address) == {link.name} for address in r2.loopbacks)

    wait_for(lambda: len(r1.neighbors()) == len(r2.neighbors()) == 2 and using(cheap))
    net.converge()
    before = footprint(r1), footprint(r2)
    # Most flaps are too quick for a route to move; every tenth runs its course.
    for flap in range(100):
        cheap.set("down")
        if flap % 10 == 0:
            wait_for(lambda: using(dear))
        cheap.set("up")
        if flap % 10 == 0:
            wait_for(lambda: using(cheap))

    def as_before():
        assert (footprint(r1), footprint(r2)) == before
        return r1.verify() and r2.verify()

    wait_for(as_before)
    r1.talks_to(r2)
