"""What xisisctl makes of a network: filtered tables, pictures and metrics."""

import json
import re
import subprocess
from xml.etree import ElementTree

from prometheus_client.parser import text_string_to_metric_families

from rig import wait_for, xisisctl

HOSTILE = b'a"];x->y\\\x1b[2J\n&lt;}'
SHOWN = 'a"];x->y\\x5c\\x1b[2J\\x0a&lt;}'
TI_LFA = {"lfa": {"enabled": True, "ietf-isis-sr-mpls:ti-lfa": {"enabled": True}}}


def coloured_arrows(router, prefix):
    """Each link that a colour marks, as Graphviz itself reads the drawing."""
    graph = json.loads(subprocess.run(["dot", "-Tdot_json"], text=True, capture_output=True,
                                      input=router.say(f"topology {prefix}"), check=True).stdout)
    names = [node["label"].partition("\\n")[0][:2] for node in graph["objects"]]
    arrows = {"#1565c0": set(), "#e65100": set()}
    for edge in graph["edges"]:
        ends = [names[edge["tail"]], names[edge["head"]]]
        for colour in arrows.keys() & edge["color"].split(":"):
            arrows[colour].add(" ".join(ends[::-1] if edge["dir"] == "back" else ends))
    return list(arrows.values())


def test_a_ring_is_shown_filtered_drawn_and_measured_despite_a_hostile_name(net):
    """With r3 to r4 costly, only a TI-LFA backup that names that link avoids r1 to r2."""
    r1, r2, r3, r4, r5 = (net.xisis(f"r{number}") for number in range(1, 6))
    net.chain(r4, r5, r1, r2, r3)
    net.link(r3, r4, metric=100)
    r1.circuit("to-r2")["fast-reroute"] = TI_LFA
    r5.take_hostname_from_kernel(HOSTILE)
    net.start()
    net.converge()
    target = f"{r3.ipv4}/32"
    wait_for(lambda: r1.say(f"show protection {r3.ipv4}").split()[6:8] == [target, "TI-LFA"])

    assert [line.split()[0] for line in r1.say("show neighbors to-r2").splitlines()] == [
        "Neighbor", "r2"]
    assert len(r1.say("show routes 10.0.0.0/24 to-r?").splitlines()) == 1 + 4
    assert r1.say("show routes absent") == "Nothing matches.\n"
    assert re.search(r"r1 +0000.0000.0001 +49.0001 +running", r1.say("show status"))
    assert "r3.00-00" in r1.say("show lsp-log")
    [protocol] = json.loads(r1.say(f"show routes {r3.ipv4} --json"))["ietf-routing:routing"][
        "control-plane-protocols"]["control-plane-protocol"]
    assert protocol["ietf-isis:isis"]["local-rib"]["route"] == [
        route for route in r1.isis_state("local-rib/route") if route["prefix"] == target]
    tables = re.findall(r"^  (show(?: [a-z-]+)+)", xisisctl("--help").stdout, re.M)
    assert "show neighbors" in tables
    for what in tables:
        assert r1.say(what).replace("\n", "").isprintable()
        assert isinstance(json.loads(r1.say(f"{what} --json")), dict)
    assert json.dumps(SHOWN) in r1.say(f"show hostnames {r5.system_id} --json")
    assert "r2" not in r1.say(f"show hostnames {r5.system_id} --json")

    assert coloured_arrows(r1, r3.ipv4) == [{"r1 r2", "r2 r3"}, {'r1 a"', 'a" r4', "r4 r3"}]
    picture = ElementTree.fromstring(r1.say("topology --format svg"))
    texts = [" ".join(text.text.split()) for text in picture.findall(".//{*}text")]
    assert SHOWN in texts and f"{target} SID 3" in texts
    assert re.fullmatch(r"15\d+ / 15\d+", texts[texts.index("100") + 1])

    samples = [sample for family in text_string_to_metric_families(r1.say("metrics"))
               for sample in family.samples]
    assert len({(each.name, *each.labels.items()) for each in samples}) == len(samples)
    assert {each.labels["hostname"]: each.value for each in samples
            if each.name == "xisis_adjacency_up"} == {"r2": 1, SHOWN: 1}
    assert [each.value for each in samples if each.name == "xisis_lsps"] == [5]


def test_a_path_is_drawn_across_a_lan_and_over_the_cheaper_of_parallel_links(net):
    r1, r2, r3 = (net.xisis(f"r{number}") for number in range(1, 4))
    net.link(r1, r2, metric=50)
    net.link(r1, r2, metric=20)
    net.lan(r2, r3)
    net.start()
    net.converge()
    assert coloured_arrows(r1, r3.ipv6)[0] == {"r1 r2", "r2 LA", "LA r3"}
    assert coloured_arrows(r3, r1.ipv4)[0] == {"r3 LA", "LA r2", "r2 r1"}
    for router, far in (r1, r3), (r3, r1):
        marked = re.findall(r'label="(\d+).*#1565c0', router.say(f"topology {far.ipv4}"))
        assert sorted(marked) == ["10", "10", "20"]
    assert "no IS-IS route" in r1.say("topology 203.0.113.1", check=False)
    assert "no LSPs" in r1.say("topology --level 1", check=False)


def test_the_drawn_path_follows_each_topology_narrow_metrics_and_overload(net):
    """In the square, IPv4 is cheaper by r2 and IPv6 by r3, but only beyond the first hop."""
    r1, r2, r3, r4, r5 = routers = [net.xisis(f"r{number}", sr=False) for number in range(1, 6)]
    net.chain(r5, r1, r2, r4)
    net.chain(r1, r3, r4, metric=15)
    for router in routers:
        router.isis["topologies"] = {"topology": [{"name": "ipv6-unicast"}]}
    r2.circuit("to-r4")["topologies"] = {"topology": [
        {"name": "ipv4-unicast"}, {"name": "ipv6-unicast", "metric": {"value": 50}}]}
    net.start()
    net.converge()
    by_r2, by_r3 = ({"r5 r1", f"r1 {via}", f"{via} r4"} for via in ("r2", "r3"))
    assert coloured_arrows(r5, r4.ipv4)[0] == by_r2 and coloured_arrows(r5, r4.ipv6)[0] == by_r3

    del r2.circuit("to-r4")["topologies"]
    for router in routers:
        del router.isis["topologies"]
        router.isis["metric-type"] = {"value": "old-only"}
        router.commit()
    wait_for(lambda: not any("extended-is-neighbor" in lsp for lsp in r5.lsps().values()))
    wait_for(lambda: r5.ways_to(r4.ipv4) and coloured_arrows(r5, r4.ipv4)[0] == by_r2)
    r2.isis["overload"] = {"status": True}
    r2.commit()
    wait_for(lambda: coloured_arrows(r5, r4.ipv4)[0] == by_r3)
    assert 'label="r2\\n(overloaded)"' in r5.say("topology")
