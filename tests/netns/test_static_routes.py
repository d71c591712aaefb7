"""Static routes: each form, their place among the others, and next hops beyond other routes."""

import re

from rig import wait_for
from rig.routing import add_statics, rib_routes


def test_static_routes_of_every_form_follow_their_links(net):
    r1, x = net.xisis("r1"), net.bare("x")
    (one, far), (two, far2) = net.link(r1, x), net.link(r1, x)
    special = ["blackhole", "unreachable", "prohibit", "receive"]
    add_statics(r1, {
        "192.0.2.0/24": {"next-hop-address": far.ipv4},
        "192.0.3.0/24": {"outgoing-interface": one.name},
        "192.0.4.0/24": {"outgoing-interface": one.name, "next-hop-address": "172.16.0.1"},
        "192.0.5.0/24": {"next-hop-list": {"next-hop": [
            {"index": "a", "next-hop-address": far.ipv4},
            {"index": "b", "next-hop-address": far2.ipv4}]}},
        "2001:db8:a::/48": {"outgoing-interface": two.name},
        "2001:db8:b::/48": {"outgoing-interface": two.name, "next-hop-address": "fe80::1"},
        **{f"198.18.{n}.0/24": {"special-next-hop": each} for n, each in enumerate(special)},
        **{f"2001:db8:f{n}::/48": {"special-next-hop": each} for n, each in enumerate(special)}})
    floating = add_statics(r1, {"192.0.2.0/24": {"next-hop-address": far2.ipv4}}, "backup")
    floating["192.0.2.0/24"]["xisis:preference"] = 200
    net.start()
    routes = wait_for(lambda: len(found := r1.routes("table all proto isis")) == 14 and found)
    for pattern in "198.18.{}.0/24", "2001:db8:f{}::/48":
        assert [routes[pattern.format(n)]["type"] for n in range(4)] == special[:3] + ["local"]
    assert "onlink" in routes["192.0.4.0/24"]["flags"]
    assert r1.ways_to("192.0.5.0/24") == {one.name, two.name}
    assert r1.ways_to("192.0.2.0/24") == r1.ways_to("192.0.3.0/24") == {one.name}
    r1.verify()

    assert re.search(rf"192.0.2.0/24 +static +yes +1 +{far.ipv4}",
                     r1.ctl("show", "routes", "192.0.2.77").stdout)
    assert "no route" in r1.ctl("show", "routes", "2001:db9::1").stdout
    assert re.search(r"ipv4-unicast +254 +12 +11", r1.ctl("show", "ribs").stdout)
    assert re.search(r"192.0.2.0/24 +static +no +200", r1.ctl("show", "ribs", "routes").stdout)
    assert r1.state("/ietf-routing:routing/router-id") == r1.ipv4

    far.set("down")
    wait_for(lambda: r1.ways_to("192.0.2.0/24") == r1.ways_to("192.0.5.0/24") == {two.name})
    assert "192.0.3.0/24" not in r1.routes()
    far.set("up")
    wait_for(lambda: r1.ways_to("192.0.2.0/24") == r1.ways_to("192.0.3.0/24") == {one.name})
    wait_for(r1.verify)
    r1.stop()
    assert not r1.routes("table all proto isis")


def test_connected_and_static_routes_beat_isis_in_the_kernel_and_in_xdp(net):
    r1, r2, r3 = (net.xisis(f"r{number}") for number in range(1, 4))
    h1 = net.host("h1")
    net.chain(h1, r1, r2, r3)
    r3.run("ip address add 2001:db8:99::3/64 dev lo")
    net.start()
    net.converge()
    wait_for(lambda: "2001:db8:99::/64" in r1.routes())
    r1.run("ip link add stub up type veth peer name stub2")
    r1.batch(["link set stub2 up", "address add 2001:db8:99::1/64 dev stub nodad"])
    wait_for(lambda: r1.ip("-6 route get 2001:db8:99::7")[0]["dev"] == "stub")

    wait_for(lambda: h1.ping(r3.ipv4) and r1.counters()["push"])
    add_statics(r1, {f"{r3.ipv4}/32": {"special-next-hop": "prohibit"}})
    r1.commit()
    pushed = r1.counters()["push"]
    assert not h1.ping(r3.ipv4) and r1.counters()["push"] == pushed
    r1.verify()


def test_a_static_route_follows_isis_and_its_labels_to_a_far_next_hop(net):
    h1, h2 = net.host("h1"), net.host("h2")
    r1, r2, r3 = (net.xisis(f"r{number}") for number in (1, 2, 3))
    net.chain(h1, r1, r2, r3, h2)
    detour, _ = net.link(r1, r3, metric=50)
    far = {"192.0.2.1": r3.ipv4, "2001:db8:a::1": r3.ipv6}
    h2.batch(f"address add {address} dev lo" for address in far)
    add_statics(r3, {"192.0.2.0/24": {"next-hop-address": h2.ipv4},
                     "2001:db8:a::/48": {"next-hop-address": h2.ipv6}})
    add_statics(r1, {"192.0.2.0/24": {"next-hop-address": r3.ipv4},
                     "2001:db8:a::/48": {"next-hop-address": r3.ipv6}})
    prefixes = "192.0.2.0/24", "2001:db8:a::/48"

    def goes_by(*links):
        return all(r1.ways_to(prefix) == set(links) for prefix in prefixes)

    net.start()
    net.converge()
    wait_for(lambda: goes_by("to-r2"))
    # Only the label of r3 can carry these across r2, which has no route for them.
    assert not r2.routes().keys() & prefixes
    for address in far:
        wait_for(lambda: h1.ping(address), "an answer")
    [hop] = rib_routes(r1)["192.0.2.0/24"]["next-hop"]["next-hop-list"]["next-hop"]
    assert hop["xisis:label"] == [16000 + r3.number]
    wait_for(r1.verify)

    r2.interfaces["to-r3"].set("down")
    wait_for(lambda: goes_by(detour.name))
    wait_for(lambda: h1.ping("192.0.2.1"), "an answer by the detour")
    r3.stop()
    wait_for(goes_by)
