"""RIBs, policy, redistribution and several instances, on the real daemon."""

import json
import re
import signal

from rig import BUILD, wait_for
from rig.routing import (BLACKHOLE, add_instance, add_kernel_routes, add_rib, add_statics,
                         enable_segment_routing, memory, rib_routes, set_policy)

IN_SET = {"match-prefix-set": {"prefix-set": "p"}}
ACCEPT = {"actions": {"policy-result": "accept-route"}}
REJECT_SET = {"conditions": IN_SET, "actions": {"policy-result": "reject-route"}}


def test_frr_learns_what_is_redistributed_less_what_policy_rejects(net):
    r1, r2 = net.xisis("r1", sr=False), net.frr("r2", sr=False)
    net.link(r1, r2)
    r1.run("ip link add stub up type veth peer name stub2")
    r1.batch(["link set stub2 up", "address add 172.16.0.1/24 dev stub",
              "route add 203.0.113.0/24 via 172.16.0.2 proto bgp metric 20",
              "route add 203.0.114.0/24 via 172.16.0.2 proto bird table 7",
              "route add 203.0.115.0/24 via 172.16.0.2 proto ospf"])
    add_statics(r1, dict.fromkeys(
        ["192.0.2.0/24", "192.0.3.0/24", "192.0.4.0/24", "2001:db8:a::/48"], BLACKHOLE))
    set_policy(r1, ["192.0.3.0/24"], REJECT_SET, ACCEPT)
    r1.isis["xisis:redistribute"] = {
        "direct": {"metric": 1}, "static": {"metric": 20, "tag": 7, "policy": ["p"]},
        "kernel": [{"protocol": "bgp", "metric": 30}, {"protocol": "any", "table": 7}],
        "default-route": {"metric": 100}}
    net.start()
    wanted = {"172.16.0.0/24": 11, "192.0.2.0/24": 30, "192.0.4.0/24": 30, "2001:db8:a::/48": 30,
              "203.0.113.0/24": 40, "203.0.114.0/24": 10}

    def frr_agrees():
        assert {prefix: metric for prefix, metric in r2.metrics().items()
                if not re.match(r"10\.|2001:db8:1?:", prefix)} == wanted
        return True

    wait_for(frr_agrees)
    before = rib_routes(r1)
    set_policy(r1, ["192.0.4.0/24"], REJECT_SET, ACCEPT)
    r1.commit()
    assert rib_routes(r1).items() >= {prefix: route for prefix, route in before.items()
                                      if route["source-protocol"] != "ietf-isis:isis"}.items()
    r1.batch(["route delete 203.0.113.0/24", "route add default via 172.16.0.2 proto dhcp"])
    del wanted["192.0.4.0/24"], wanted["203.0.113.0/24"]
    wanted |= {"192.0.3.0/24": 30, "0.0.0.0/0": 110}
    wait_for(frr_agrees)

    set_policy(r1, ["192.0.2.0/24"], REJECT_SET, {"conditions": {"call-policy": "p"}})
    file = r1.directory / "loop.json"
    file.write_text(json.dumps(r1.config))
    before = r1.routes(), r1.lsdb()[f"{r1.system_id}.00-00"]
    refusal = r1.ctl("replace", file, check=False)
    assert refusal.returncode == 1 and "call-policy" in refusal.stderr
    assert (r1.routes(), r1.lsdb()[f"{r1.system_id}.00-00"]) == before

    r1.run("ip link set stub down")
    del wanted["172.16.0.0/24"], wanted["203.0.114.0/24"], wanted["0.0.0.0/0"]
    wait_for(frr_agrees)


def test_narrow_externals_and_leaking_by_policy(net):
    r1, r2, r3 = (net.xisis(f"r{number}", sr=False) for number in range(1, 4))
    net.chain(r1, r2, r3)
    r1.isis["level-type"], r2.isis["level-type"] = "level-1", "level-all"
    r3.isis["metric-type"] = {"value": "old-only"}
    r2.isis["metric-type"] = {"level-2": {"value": "both"}}
    add_statics(r3, dict.fromkeys(["192.0.2.0/24", "192.0.3.0/24"], BLACKHOLE))
    r3.isis["xisis:redistribute"] = {"static": {"metric": 5, "metric-type": "external"}}
    set_policy(r2, ["192.0.2.0/24"], {
        "conditions": IN_SET | {"match-interface": {"interface": "to-r3"}},
        "actions": ACCEPT["actions"] | {"set-tag": 9, "set-metric": {"metric": 100}}})
    r2.isis["xisis:inter-level"] = {"into-level-1": {"policy": ["p"]}}
    net.start()
    route = wait_for(lambda: rib_routes(r1).get("192.0.2.0/24"))
    assert (route["ietf-isis:metric"], route["ietf-isis:tag"]) == (110, ["9"])
    assert route["ietf-isis:route-type"] == "l1-inter-area-external"
    assert rib_routes(r2)["192.0.3.0/24"]["ietf-isis:metric"] == 5
    assert "192.0.3.0/24" not in r1.routes()
    external = r2.lsps()[f"{r3.system_id}.00-00"]["ipv4-external-reachability"]["prefixes"]
    assert [each["i-e"] for each in external] == [True, True]
    set_policy(r2, ["192.0.2.0/24"], REJECT_SET, ACCEPT)
    r2.commit()
    wait_for(lambda: {"192.0.2.0/24", "192.0.3.0/24"} & r1.routes().keys() == {"192.0.3.0/24"})


def test_set_metric_type_decides_the_bit_on_the_wire_and_so_the_neighbours_metric(net):
    r1, r2 = net.xisis("r1", sr=False), net.xisis("r2", sr=False)
    net.link(r1, r2)
    r1.isis["metric-type"] = r2.isis["metric-type"] = {"value": "old-only"}
    prefixes = ["192.0.2.0/24", "192.0.3.0/24"]
    add_statics(r1, dict.fromkeys(prefixes, BLACKHOLE))

    def configure(of_source, by_policy):
        r1.isis["xisis:redistribute"] = {
            "static": {"metric": 5, "metric-type": of_source, "policy": ["p"]}}
        set_policy(r1, prefixes[:1], {"conditions": IN_SET, "actions": ACCEPT["actions"] | {
            "set-metric-type": {"metric-type": f"ietf-routing-policy:isis-{by_policy}-metric"}}},
                   ACCEPT)

    def metrics():
        routes = rib_routes(r2)
        return [routes.get(prefix, {}).get("ietf-isis:metric") for prefix in prefixes]

    # The link's 10 is added only to an internal metric (RFC 1195 3.10.2).
    configure("internal", "external")
    net.start()
    wait_for(lambda: metrics() == [5, 15], "the first to be external")
    configure("external", "internal")
    r1.commit()
    wait_for(lambda: metrics() == [15, 5], "the first to be internal")
    external = r2.lsps()[f"{r1.system_id}.00-00"]["ipv4-external-reachability"]["prefixes"]
    assert {each["ip-prefix"]: each["i-e"] for each in external} == {
        "192.0.2.0": False, "192.0.3.0": True}


def test_two_instances_exchange_routes_at_two_routers_without_a_loop(net):
    west, b1, b2, east = (net.xisis(name, sr=False) for name in ("west", "b1", "b2", "east"))
    for border in b1, b2:
        net.chain(west, border, east)
        other = add_instance(border, "east", "to-east")
        other["xisis:redistribute"] = {"instance": [{"name": "main"}]}
        border.isis["xisis:redistribute"] = {"instance": [{"name": "east"}]}
        other["graceful-restart"] = border.isis["graceful-restart"] = {"enabled": True}
    west.run("ip address add 192.0.2.1/32 dev lo")
    net.start()
    wait_for(lambda: east.ways_to("192.0.2.1") == west.ways_to(east.ipv4) == {"to-b1", "to-b2"})
    assert west.ping(east.ipv4, source=west.ipv4)
    assert f"{east.system_id}.00-00" not in west.lsdb()
    assert rib_routes(b1)[f"{east.ipv4}/32"]["xisis:source-name"] == "east"
    west.run("ip address delete 192.0.2.1/32 dev lo")
    wait_for(lambda: not any("192.0.2.1" in router.routes() for router in net.routers))

    shown = b1.ctl("show", "neighbors", "--instance", "east").stdout
    assert "to-east" in shown and "to-west" not in shown
    assert "--instance" in b1.ctl("clear", "database", check=False).stderr
    b1.spawn([BUILD / "xisisctl", "--run-dir", b1.run_dir, "monitor"], "monitor")

    def reported():
        b1.ctl("clear", "adjacency", "to-east")
        return [line for line in (b1.directory / "monitor.log").read_text().splitlines()
                if "adjacency-state-change" in line and "to-east" in line]

    assert re.search(r'"routing-protocol-name": ?"east"', wait_for(reported)[0])
    wait_for(lambda: b1.ways_to(east.ipv4) == {"to-east"})
    assert len(list((b1.directory / "state").glob("restart*"))) == 2
    b1.restart(signal.SIGKILL)
    assert b1.log().count("restarting gracefully") == 2
    wait_for(b1.verify)
    wait_for(lambda: b1.ways_to(east.ipv4) == {"to-east"} and b1.ways_to(west.ipv4) == {"to-west"})


def test_two_instances_each_switch_and_answer_for_their_own_labels(net):
    west, r2, east = net.xisis("west"), net.xisis("r2"), net.xisis("east")
    net.chain(west, r2, east)
    key = {"key": "a secret", "crypto-algorithm": "ietf-key-chain:hmac-sha-256"}
    other = add_instance(r2, "east", "to-east")
    other["interfaces"]["interface"].append({"name": "lo", "passive": True})
    other |= {"system-id": "0000.0000.0099", "authentication": key}
    enable_segment_routing(other)
    east.isis["authentication"] = key
    net.start()
    wait_for(lambda: {16001, 16002, 30002, 30003, 14000, 15000} <= r2.labels().keys())
    assert not {16003, 30001} & r2.labels().keys()
    for near, far in (west, r2), (east, r2), (r2, west), (r2, east):
        wait_for(lambda: near.ctl("ping", f"{far.ipv4}/32", "--count", "1"))
    assert "a secret" not in r2.ctl("get").stdout
    wait_for(r2.verify)
    assert "name one" in r2.ctl("set", "isis", "lsp-mtu", "1400", check=False).stderr
    r2.ctl("set", "isis", "east", "lsp-mtu", "1400")


def test_an_instance_fills_its_own_table_and_another_rib_imports_from_it(net):
    r1, r2 = net.xisis("r1", sr=False, ipv6=False), net.xisis("r2", sr=False, ipv6=False)
    net.link(r1, r2, ipv6=False)
    r2.run("ip address add 192.0.2.1/32 dev lo")
    add_rib(r1, "red", table=1000)
    r1.isis["xisis:rib"] = ["red"]
    net.start()
    wait_for(lambda: r1.ip("route show table all proto isis 192.0.2.1"))
    assert {r2.ipv4, "10.1.0.0/24"} < {each["dst"] for each in r1.ip("route show table 1000")}
    assert not r1.routes()
    set_policy(r1, ["192.0.2.1/32"], REJECT_SET, ACCEPT)
    add_rib(r1, "ipv4-unicast", **{"import-from": [{"rib": "red", "policy": ["p"]}]})
    r1.commit()
    assert r1.routes().keys() == {r2.ipv4}
    r1.run("ip route delete 192.0.2.1 table 1000")
    wait_for(lambda: r1.ip("route show table 1000 192.0.2.1") and r1.verify())
    r1.stop()
    assert not r1.ip("route show table all proto isis")


def test_memory_does_not_follow_the_kernels_table(net):
    r1 = net.xisis("r1")
    r1.isis["xisis:redistribute"] = {"maximum-prefixes": 100, "kernel": [{"protocol": "bgp"}]}
    net.start()
    r1.isis_state("xisis:status")
    before = memory(r1)
    add_kernel_routes(r1, 50_000, "bgp")
    wait_for(lambda: r1.isis_state("xisis:status")["redistribution-limited"])
    assert r1.isis_state("xisis:status")["redistributed-prefixes"] == 100
    assert "maximum-prefixes" in r1.log()
    r1.run("ip route delete 20.0.0.0/24")
    wait_for(lambda: "20.0.100.0/24" in rib_routes(r1))
    # A sanitizer holds on to what is freed. Keeping each route would take over 10 MiB.
    assert BUILD.name == "san" or memory(r1) - before < 4096


def test_not_even_the_peak_of_memory_follows_a_table_of_a_million(net):
    r1, r2 = net.xisis("r1"), net.xisis("r2")
    net.link(r1, r2)
    r2.prefix_sids[f"{r2.ipv4}/32"]["last-hop-behavior"] = "no-php"
    # A scan meets this one last.
    r1.run("ip route add blackhole 223.0.0.0/24 proto bird")
    r1.isis["xisis:redistribute"] = {"kernel": [{"protocol": "bird"}]}

    def peak():
        wait_for(lambda: "223.0.0.0/24" in r2.routes() and r1.ways_to(r2.ipv4), timeout=60)
        wait_for(r1.verify)
        return memory(r1, "VmHWM")

    net.start()
    alone = peak()
    r1.stop()
    wait_for(lambda: "223.0.0.0/24" not in r2.routes())
    add_kernel_routes(r1, 1_000_000, "bgp")
    assert r1.ip("route show 35.66.63.0/24")
    r1.start()
    r1.wait_until_ready()
    # Even eight bytes for each route would be more.
    assert peak() - alone < 6000 or BUILD.name == "san"


def test_links_with_only_direct_routes_are_used_for_routing_too(net):
    r1 = net.xisis("r1", sr=False)
    net.link(r1, net.bare("x"), ipv4=False, ipv6=False)
    r1.batch(["link add stub up type veth peer unused", "link set unused up",
              "address add 192.0.2.1/24 dev stub"])
    net.start()
    shown = r1.get("/ietf-routing:routing/interfaces")["ietf-routing:routing"]["interfaces"]
    assert sorted(shown["interface"]) == ["lo", "stub", "to-x"]
