"""The kernel's routes and the actions of policy, as a neighbour learns them."""

import signal

import pytest

from rig import wait_for
from rig.routing import (BLACKHOLE, add_instance, add_kernel_routes, add_statics, deletions,
                         rib_routes, set_policy)

ACCEPT = {"policy-result": "accept-route"}


def with_stubs(net):
    """r1 has a link to r2, and two more that IS-IS does not know."""
    r1, r2 = net.xisis("r1", sr=False), net.xisis("r2", sr=False)
    net.link(r1, r2)
    for n in 1, 2:
        r1.batch([f"link add stub{n} index {10 + n} up type veth peer name far{n} index {20 + n}",
                  f"link set far{n} up", f"address add 172.16.{n}.1/24 dev stub{n}",
                  f"address add 2001:db8:f{n}::1/64 dev stub{n} nodad"])
    return r1, r2


def links_of(route):
    return {hop["outgoing-interface"] for hop in route["next-hop"]["next-hop-list"]["next-hop"]}


@pytest.mark.parametrize("rib, prefix, gateway", [
    ("ipv4-unicast", "203.0.113.0/24", "172.16.{}.2"),
    ("ipv6-unicast", "2001:db8:a::/48", "2001:db8:f{}::2")], ids=["ipv4", "ipv6"])
def test_a_kernel_route_is_advertised_while_any_way_of_it_works(net, rib, prefix, gateway):
    r1, r2 = with_stubs(net)
    r1.isis["xisis:redistribute"] = {"kernel": [
        {"protocol": "bgp", "metric": 30, "tag": 3, "level": "level-2"}]}
    r1.isis["level-type"] = r2.isis["level-type"] = "level-all"
    one, two = gateway.format(1), gateway.format(2)
    add, delete = f"route add {prefix} proto bgp", f"route delete {prefix}"

    def leads_to(*links):
        def agreed():
            route = rib_routes(r1, rib).get(prefix)
            assert (links_of(route) if route else set()) == set(links)
            return (prefix in r2.routes()) == bool(links)

        wait_for(agreed)

    r1.batch([f"{add} nexthop via {one} nexthop via {two}"])
    net.start()
    leads_to("stub1", "stub2")
    assert rib_routes(r2, rib)[prefix].items() >= {
        "ietf-isis:metric": 40, "ietf-isis:tag": ["3"],
        "ietf-isis:route-type": "l2-external"}.items()
    r1.run("ip link set far1 down")
    leads_to("stub2")
    r1.run("ip link set far2 down")
    leads_to()
    r1.batch(["link set far1 up", "link set far2 up"])
    leads_to("stub1", "stub2")
    r1.batch([delete])
    leads_to()

    # IPv4 keeps these two apart, and IPv6 joins them.
    r1.batch([f"{add} via {one}", f"route append {prefix} proto bgp via {two}"])
    leads_to("stub1", *["stub2"] * (":" in prefix))
    r1.batch([f"{delete} via {one}"])
    leads_to("stub2")
    r1.batch([delete, f"{add} dev stub1", f"route append {prefix} proto bgp dev stub2"])
    leads_to("stub1")
    r1.batch([f"{delete} dev stub1"])
    leads_to("stub2")

    r1.batch([delete, f"nexthop add id 1 via {one} dev stub1",
              f"nexthop add id 2 via {two} dev stub2", "nexthop add id 3 group 1/2",
              f"{add} nhid 3"])
    leads_to("stub1", "stub2")
    r1.run("ip nexthop delete id 1")
    leads_to("stub2")
    r1.run("ip nexthop delete id 3")
    leads_to()


def test_each_condition_and_action_works_on_live_routes(net):
    r1, r2 = with_stubs(net)
    r1.isis["level-type"] = r2.isis["level-type"] = "level-all"
    plain, tagged, near, far = (f"192.0.{n}.0/24" for n in range(2, 6))
    statics = add_statics(r1, {plain: BLACKHOLE, tagged: BLACKHOLE,
                               near: {"next-hop-address": "172.16.1.2"},
                               far: {"next-hop-address": "172.16.2.2"}})
    statics[tagged]["xisis:tag"] = 7
    r1.isis["xisis:redistribute"] = {"static": {"metric": 100, "policy": ["p"]},
                                     "direct": {"policy": ["p"]}}

    def metric(how, amount):
        return {"set-metric": {"metric-modification": f"{how}-metric", "metric": amount}}

    policy = set_policy(
        r1, [near],
        {"conditions": {"source-protocol": "ietf-routing:direct"},
         "actions": {"policy-result": "reject-route"}},
        {"conditions": {"match-tag-set": {"tag-set": "t"}},
         "actions": ACCEPT | metric("add", 5) | {"set-tag": 8}},
        {"conditions": {"match-neighbor-set": {"neighbor-set": "n"}},
         "actions": ACCEPT | metric("subtract", 30)},
        {"conditions": {"call-policy": "q"}, "actions": ACCEPT})
    policy["defined-sets"] |= {
        "tag-sets": {"tag-set": [{"name": "t", "tag-value": [7]}]},
        "neighbor-sets": {"neighbor-set": [{"name": "n", "address": ["172.16.1.2"]}]}}
    policy["policy-definitions"]["policy-definition"].append({"name": "q", "statements": {
        "statement": [{"name": "1", "conditions": {"match-interface": {"interface": "stub2"}},
                       "actions": ACCEPT | {"set-route-level": {"route-level": "isis-level-2"}}}]}})
    set_policy(
        r2, [tagged],
        {"conditions": {"match-route-type": {"route-type": ["isis-level-2-type"]}},
         "actions": {"set-route-preference": 200}},
        {"conditions": {"match-prefix-set": {"prefix-set": "p", "match-set-options": "invert"}},
         "actions": metric("add", 1000)})
    r2.isis["xisis:import"] = {"policy": ["p"], "default-policy": "accept-route"}
    net.start()

    def learned():
        assert {prefix: (route["ietf-isis:metric"], route.get("ietf-isis:tag"),
                         route["route-preference"], route["ietf-isis:route-type"])
                for prefix, route in rib_routes(r2).items() if not prefix.startswith("10.")} == {
            tagged: (115, ["8"], 115, "l1-external"), near: (1080, None, 115, "l1-external"),
            far: (1110, None, 200, "l2-external")}
        return True

    wait_for(learned)
    assert r2.routes()[far]["metric"] == 200
    assert all("last-updated" in route for route in rib_routes(r2).values())

    r2.isis["xisis:import"] = {"default-policy": "reject-route"}
    r2.commit()
    assert not r2.routes()


def test_an_application_tag_steers_redistribution_and_is_not_advertised(net):
    r1, r2 = with_stubs(net)
    chosen, other = "192.0.2.0/24", "192.0.3.0/24"
    policy = set_policy(r1, [chosen], {"conditions": {"match-prefix-set": {"prefix-set": "p"}},
                                       "actions": {"set-application-tag": 5}},
                        {"conditions": {"match-tag-set": {"tag-set": "t"}}, "actions": ACCEPT})
    policy["defined-sets"]["tag-sets"] = {"tag-set": [{"name": "t", "tag-value": [5]}]}
    add_statics(r1, {chosen: BLACKHOLE, other: BLACKHOLE},
                **{"import": {"policy": ["p"], "default-policy": "accept-route"}})
    r1.isis["xisis:redistribute"] = {"static": {"policy": ["p"]}}
    net.start()
    assert "ietf-isis:tag" not in wait_for(lambda: rib_routes(r2).get(chosen))
    assert other not in r2.routes()
    assert [rib_routes(r1)[each].get("xisis:application-tag") for each in (chosen, other)] == [
        5, None]


def test_a_graceful_restart_withdraws_nothing_that_is_redistributed(net):
    west, r2, east = (net.xisis(name, sr=False) for name in ("west", "r2", "east"))
    net.chain(west, r2, east)
    other = add_instance(r2, "east", "to-east")
    other["graceful-restart"] = r2.isis["graceful-restart"] = {"enabled": True}
    add_statics(r2, {"192.0.2.0/24": {"next-hop-address": west.ipv4}})
    # So many that they take longer to read than the neighbours take to answer.
    add_kernel_routes(r2, 50_000, "bgp")
    r2.run("ip route add blackhole 223.0.0.0/24 proto bird table 7")
    sources = {"static": {}, "kernel": [{"protocol": "bird", "table": 7}]}
    r2.isis["xisis:redistribute"] = sources | {"instance": [{"name": "east"}]}
    other["xisis:redistribute"] = sources | {"instance": [{"name": "main"}]}
    net.start()

    def all_arrived():
        return all(near.routes().keys() >= {"192.0.2.0/24", "223.0.0.0/24", far.ipv4}
                   for near, far in ((west, east), (east, west)))

    wait_for(all_arrived)
    with deletions(west) as in_west, deletions(east) as in_east, deletions(r2) as in_r2:
        r2.restart(signal.SIGKILL)
        wait_for(r2.verify)
        r2.config["ietf-system:system"]["hostname"] = "back"
        r2.commit()
        for router in west, east:
            wait_for(lambda: router.lsps()[f"{r2.system_id}.00-00"]["dynamic-hostname"] == "back")
        wait_for(all_arrived)
    assert not in_west and not in_east and not in_r2
