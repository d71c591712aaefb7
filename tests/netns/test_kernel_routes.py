"""What the daemon puts in the kernel's tables, what it leaves alone, and what it repairs."""

import signal
import struct

import pytest

from rig import wait_for
from rig.protection import hold_back_spf


@pytest.fixture
def r1(net):
    """It has two equal links to r2, and has not started."""
    r1, r2 = net.xisis("r1"), net.xisis("r2")
    net.link(r1, r2)
    net.link(r1, r2)
    return r1


def start(net):
    net.start()
    wait_for(lambda: settled(net))
    net.converge()


def settled(net):
    return all(net["r1"].ways_to(address) == {"to-r2", "to-r2-2"}
               for address in net["r2"].loopbacks) and net["r1"].verify()


def test_routes_share_a_group_of_next_hop_objects(net, r1):
    net["r2"].batch(f"address add 172.16.{n // 250}.{n % 250}/32 dev lo" for n in range(1000))
    start(net)
    wait_for(lambda: sum(name.startswith("172.") for name in r1.routes()) == 1000)
    [(group, metric)] = {(route["nhid"], route["metric"]) for name, route in r1.routes().items()
                         if name.startswith("172.")}
    objects = {each["id"]: each for each in r1.ip("nexthop")}
    assert metric == 115
    assert {objects[member["id"]]["gateway"] for member in objects[group]["group"]} == \
        {"10.1.0.2", "10.2.0.2"}
    assert {each["protocol"] for each in objects.values()} == {"isis"}


def test_a_new_preference_moves_the_routes_to_that_metric(net, r1):
    start(net)
    r1.isis["preference"] = {"default": 30}
    r1.commit()
    wait_for(lambda: {route["metric"] for family in "46"
                      for route in r1.ip(f"-{family} route show proto isis")} == {30})
    wait_for(lambda: settled(net))


def test_a_lost_neighbour_leaves_the_groups_before_spf_runs(net, r1):
    start(net)
    hold_back_spf([r1])
    group = r1.routes()["10.0.0.2"]["nhid"]
    net["r2"].circuit("to-r1")["enabled"] = False
    net["r2"].commit()
    wait_for(lambda: r1.ways_to("10.0.0.2") == r1.ways_to("2001:db8::2") == {"to-r2-2"})
    assert r1.routes()["10.0.0.2"]["nhid"] == group


def test_other_protocols_routes_and_next_hops_are_never_touched(net, r1):
    first_id = 187 << 24
    r1.batch([f"nexthop add id {first_id} via 10.1.0.77 dev to-r2 proto static",
              f"route add 192.0.2.0/24 nhid {first_id} proto static",
              "route add 10.0.0.2/32 via 10.1.0.77 metric 200 proto static",
              "route add 2001:db8::2/128 via 2001:db8:1::77 metric 20 proto static",
              "route add 10.0.0.2/32 via 10.1.0.77 table 7 proto isis"])

    def theirs():
        return (r1.routes("proto static"), r1.ip("nexthop show protocol 4"),
                r1.ip("route show table 7"))

    before = theirs()
    start(net)
    assert theirs() == before
    r1.stop()
    assert theirs() == before and all(before)


@pytest.mark.parametrize("address, gateway, verb", [("10.0.0.2", "10.1.0.77", "replace"),
                                                    ("10.0.0.2", "10.1.0.77", "prepend"),
                                                    ("2001:db8::2", "2001:db8:1::77", "replace")])
def test_a_route_whose_place_is_taken_is_reported_and_waits(net, r1, address, gateway, verb):
    start(net)
    theirs = f"{address} via {gateway} metric 115 proto static"
    r1.run(f"ip route {verb} {theirs}")
    wait_for(lambda: f"refused route {address}/" in r1.log())
    verdict = r1.ctl("verify", check=False)
    assert verdict.returncode == 1 and f"route {address}/" in verdict.stdout + verdict.stderr
    assert r1.dataplane_state("kernel")["pending"] == 1

    r1.circuit("to-r2-2")["metric"] = {"value": 5}
    r1.commit()
    wait_for(lambda: {"to-r2-2"} in map(r1.ways_to, net["r2"].loopbacks))
    assert r1.routes("proto static")[address]["gateway"] == gateway

    r1.run(f"ip route delete {theirs}")
    wait_for(lambda: r1.ways_to(address) == {"to-r2-2"})
    wait_for(r1.verify)
    assert r1.dataplane_state("kernel")["pending"] == 0
    assert r1.log().count(f"refused route {address}/") == 1


def test_what_a_killed_daemon_left_is_swept(net, r1):
    net["r2"].run("ip address add 192.0.2.1/32 dev lo")
    start(net)
    r1.stop(signal.SIGKILL)
    net["r2"].run("ip address delete 192.0.2.1/32 dev lo")
    r1.batch(["route add blackhole 2001:db8:dead::/48 proto isis",
              "nexthop add id 5 via 10.1.0.77 dev to-r2 proto isis"])
    assert "192.0.2.1" in r1.routes()
    r1.restart()
    wait_for(lambda: settled(net) and "192.0.2.1" not in r1.routes())
    assert "2001:db8:dead::/48" not in r1.routes()
    assert 5 not in [each["id"] for each in r1.ip("nexthop")]
    assert len(r1.ip("nexthop")) == r1.dataplane_state("kernel")["next-hops"]


def test_whatever_someone_deletes_or_changes_is_repaired(net, r1):
    start(net)
    for damage in ["route delete 10.0.0.2/32", "route delete 2001:db8::2", "nexthop flush",
                   "nexthop flush dev to-r2", "nexthop flush groups",
                   "route replace 10.0.0.2/32 via 10.1.0.77 metric 115 proto isis"]:
        repairs = r1.dataplane_state("kernel")["repairs"]
        r1.run(f"ip {damage}")
        wait_for(lambda: settled(net), f"the repair of `ip {damage}`")
        assert r1.dataplane_state("kernel")["repairs"] > repairs


def test_a_flap_too_quick_to_see_costs_no_route(net, r1):
    start(net)
    with r1.frozen():
        r1.batch(f"link set {name} {state}" for state in ("down", "up") for name in r1.interfaces)
        assert not r1.routes()
    wait_for(lambda: settled(net))


def test_a_deletion_lost_in_a_netlink_overrun_is_repaired(net, r1):
    start(net)
    with r1.frozen():
        r1.batch(f"route add blackhole 172.16.{n // 250}.{n % 250} table 7" for n in range(15_000))
        r1.run("ip route delete 10.0.0.2/32")
    wait_for(lambda: len(r1.ways_to("10.0.0.2")) == 2)
    assert r1.dataplane_state("kernel")["overruns"] >= 1


def test_verify_finds_an_entry_missing_from_a_map(net, r1):
    start(net)
    delete = r1.map_dump("xisis_labels").replace("dump", "delete")
    r1.run([*delete.split(), "key", *struct.pack("=II", 32, 16002)])
    verdict = r1.ctl("verify", check=False)
    assert verdict.returncode == 1 and "16002" in verdict.stdout


def test_a_summary_is_a_blackhole_route(net, r1):
    r2 = net["r2"]
    r2.isis["level-type"], r1.isis["level-type"] = "level-1", "level-all"
    r1.isis["xisis:inter-level"] = {"into-level-2": {"summary": [{"prefix": "10.0.0.0/24"},
                                                                 {"prefix": "2001:db8::/64"}]}}
    net.start()
    wait_for(lambda: {name for name, route in r1.routes().items()
                      if route.get("type") == "blackhole"} == {"10.0.0.0/24", "2001:db8::/64"})
    wait_for(r1.verify)
    r1.stop()
    assert not r1.routes()


def test_routes_that_all_move_together_keep_their_group(net):
    r1, r2, r3 = (net.xisis(f"r{number}") for number in range(1, 4))
    h1, h2 = net.host("h1"), net.host("h2")
    net.chain(h1, r1, r2, r3, h2)
    net.link(r1, r2, metric=100)
    net.start()
    net.converge()
    h1.talks_to(h2)

    def group():
        return r1.ip(f"route show {r3.ipv4}")[0]["nhid"]

    wait_for(lambda: r1.ways_to(r3.ipv4) == {"to-r2"} and len(r1.neighbors()) == 2)
    before = group()
    for metric, way in (200, "to-r2-2"), (10, "to-r2"):
        sent = r1.labelled("out")[way]
        r1.circuit("to-r2")["metric"]["value"] = metric
        r1.commit()
        wait_for(lambda: r1.ways_to(r3.ipv4) == {way})
        assert h1.ping(h2.ipv4) and r1.labelled("out")[way] > sent and group() == before
        r1.verify()
