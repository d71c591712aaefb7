"""Fast reroute between real daemons. SPF is held back, so only a backup can carry the traffic."""

import re

from rig import PATIENCE, wait_for
from rig.protection import adj_sid, backups, dear_square, hold_back_spf, protect


def spf_runs(routers):
    return [router.isis_state("system-counters/level")[-1]["spf-runs"] for router in routers]


def statistics(router, method):
    [entry] = [each for each in router.isis_state("protection-statistics")
               if each["frr-protection-method"].endswith(method)]
    return {each["address-family"]: each for each in entry["address-family-stats"]}


def test_traffic_takes_the_repair_stack_before_any_spf(net):
    routers = r1, r2, r3, r4 = dear_square(net)
    h1, h2 = net["h1"], net["h2"]
    r2.run("ip address add 192.0.2.1/32 dev lo")
    net.start()
    net.converge()
    by_v4, by_v6 = adj_sid(r3, "to-r4", 4), adj_sid(r3, "to-r4", 6)
    wanted = {"10.3.0.0/24": ("to-r3", [by_v4, 80206]), "192.0.2.1/32": ("to-r3", [by_v4]),
              "2001:db8:3::/64": ("to-r3", [by_v6, 80306])}
    wait_for(lambda: all(backups(r1).get(prefix) == way for prefix, way in wanted.items()) and
             {"10.1.0.0/24", "2001:db8:1::/64"} <= backups(r2).keys(), "the backups")
    h1.talks_to(h2)
    assert r1.counters().get("repaired", 0) == 0

    [entry] = [each for each in r1.isis_state("protected-routes/address-family-stats")
               if each["prefix"] == "10.3.0.0/24"]
    assert entry["best"] and "non-best-reason" not in entry
    assert entry["alternate"] == r3.interfaces["to-r1"].ipv4
    assert entry["alternate-type"].endswith("tilfa")
    assert [entry[f"alternate-metric-{n}"] for n in (1, 2, 3)] == [130, 110, 20]
    assert statistics(r1, "ti-lfa")["ipv6"]["unprotected-routes"] == 0
    assert re.search(rf"10\.3\.0\.0/24 .* to-r2 .* to-r3 {by_v4}\W+80206",
                     r1.ctl("show", "routes").stdout)

    hold_back_spf(routers)
    runs = spf_runs(routers)
    r1.interfaces["to-r2"].set("down")
    for address in "10.3.0.0/24", "2001:db8:3::/64", "192.0.2.1":
        wait_for(lambda: r1.ways_to(address) == {"to-r3"}, f"the kernel's route to {address}")
    for address in h2.ipv4, h2.ipv6, "192.0.2.1":
        before = r1.counters().get("repaired", 0), r3.counters()["pop"]
        wait_for(lambda: h1.ping(address))
        assert r1.counters()["repaired"] > before[0] and r3.counters()["pop"] > before[1]
    h1.talks_to(h2)
    for router in r1, r2:
        wait_for(router.verify)
    assert spf_runs(routers) == runs


def test_bfd_alone_moves_traffic_to_the_repair_stack(net):
    routers = r1, r2, r3, _ = dear_square(net)
    h1, h2 = net["h1"], net["h2"]
    for router, name in (r1, "to-r2"), (r2, "to-r1"):
        router.circuit(name).update({
            "bfd": {"enabled": True, "min-interval": 50_000,
                    "local-multiplier": min(round(20 * PATIENCE), 255)},
            "hello-multiplier": {"value": 600}})
    net.start()
    net.converge()
    wait_for(lambda: {"10.3.0.0/24", "2001:db8:3::/64"} <= backups(r1).keys() and
             {"10.1.0.0/24", "2001:db8:1::/64"} <= backups(r2).keys(), "the backups")
    h1.talks_to(h2)
    hold_back_spf(routers)
    runs = spf_runs(routers)
    assert r1.counters().get("repaired", 0) == 0

    with r1.interfaces["to-r2"].dropping(), r2.interfaces["to-r1"].dropping():
        for router in r1, r2:
            wait_for(lambda: "is down: its BFD session failed" in router.log())
        for address in h2.ipv4, h2.ipv6:
            before = r1.counters().get("repaired", 0), r3.counters()["pop"]
            wait_for(lambda: h1.ping(address))
            assert r1.counters()["repaired"] > before[0] and r3.counters()["pop"] > before[1]
        h1.talks_to(h2)
        assert r1.ways_to("10.3.0.0/24") == r1.ways_to("2001:db8:3::/64") == {"to-r3"}
        wait_for(r1.verify)
        assert spf_runs(routers) == runs


def test_the_alternates_that_lost_are_listed_with_the_reason(net):
    """r1 reaches r5 through r2. r3 and r4 have their own ways there, and r6 only one through r2."""
    r1, r2, r3, r4, r5, r6 = (net.xisis(f"r{number}", sr=False) for number in range(1, 7))
    net.chain(r1, r2, r5)
    for router, beyond, metric in (r3, r5, 15), (r4, r5, 18), (r6, r2, 1):
        net.link(r1, router)
        net.link(router, beyond, metric=metric)
    protect(r1, "lfa")
    net.start()

    def alternates():
        return {each["alternate"]: (each["best"], each.get("non-best-reason"),
                                    [each[f"alternate-metric-{n}"] for n in (1, 2, 3)],
                                    {kind.split("-")[-2] for kind in
                                     each["protection-available"]["protection-types"]})
                for each in r1.isis_state("protected-routes/address-family-stats")
                if each["prefix"] == "10.0.0.5/32"}

    all_three = {"link", "node", "downstream"}
    wait_for(lambda: alternates() == {
        r3.interfaces["to-r1"].ipv4: (True, None, [35, 10, 25], all_three),
        r4.interfaces["to-r1"].ipv4: (False, "its metric is higher", [38, 10, 28], all_three),
        r6.interfaces["to-r1"].ipv4: (False, "it does not avoid the neighbour", [31, 10, 21],
                                      {"link", "downstream"})}, "the alternates")
    assert re.search(r"10\.0\.0\.5/32 +LFA .* 38 .* its metric is higher",
                     r1.ctl("show", "protection").stdout)


def test_a_plain_alternate_serves_transit_and_our_own_traffic(net):
    routers = r1, r2, r3, stub = [net.xisis(name, sr=False) for name in ("r1", "r2", "r3", "stub")]
    h1 = net.host("h1")
    net.chain(h1, r1, r2, r3, r1, stub)
    protect(r1, "lfa")
    protect(r2, "lfa")
    net.start()
    net.converge()
    wait_for(lambda: backups(r1).get("10.0.0.2/32") == ("to-r3", []) and
             "10.1.0.0/24" in backups(r2), "the backups")
    assert {each["prefix"] for each in r1.isis_state("unprotected-routes/prefixes")} == \
        {"10.0.0.4/32", "2001:db8::4/128"}
    counts = statistics(r1, "method-lfa")["ipv4"]
    assert [counts[f"{kind}-routes"] for kind in ("total", "protected", "unprotected")] == [4, 2, 1]

    hold_back_spf(routers)
    runs = spf_runs(routers)
    r2.interfaces["to-r1"].set("down")
    h1.talks_to(r2)
    r1.talks_to(r2)
    assert r1.counters()["repaired"]
    assert r1.ways_to(r2.ipv4) == r1.ways_to(r2.ipv6) == {"to-r3"}
    wait_for(r1.verify)
    assert spf_runs(routers) == runs

    r2.interfaces["to-r1"].set("up")
    wait_for(lambda: r1.ways_to(r2.ipv4) == r1.ways_to(r2.ipv6) == {"to-r2"}, "the link's return")
    wait_for(r1.verify)
