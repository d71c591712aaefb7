"""Fast reroute on a network of xisis routers."""


def protect(router, method="ti-lfa"):
    """Turn on "lfa" or "ti-lfa" for each link to another router."""
    lfa = {"enabled": True}
    if method == "ti-lfa":
        lfa["ietf-isis-sr-mpls:ti-lfa"] = {"enabled": True}
    for name in router.interfaces:
        if not router.circuit(name).get("passive"):
            router.circuit(name)["fast-reroute"] = {"lfa": lfa}


def backups(router):
    """For each prefix that has one, the interface and labels of its first backup."""
    return {route["prefix"]: (backup["interface"], backup.get("label", []))
            for route in router.isis_state("local-rib/route")
            for backup in route.get("xisis:backup", [])[:1]}


def hold_back_spf(routers):
    for router in routers:
        router.isis["spf-control"]["ietf-spf-delay"] = dict.fromkeys(
            ("initial-delay", "short-delay", "long-delay"), 600_000)
        router.commit()


def dear_square(net):
    """h1 - r1 - r2 - h2, and a way round by r3 and r4 that only an Adj-SID can take."""
    r1, r2, r3, r4 = (net.xisis(f"r{n}", srgb=(n * 20000, n * 20000 + 999)) for n in range(1, 5))
    net.chain(net.host("h1"), r1, r2, net.host("h2"))
    net.link(r1, r3)
    net.link(r3, r4, metric=100)
    net.link(r4, r2)
    protect(r1)
    protect(r2)
    return r1, r2, r3, r4


def adj_sid(router, interface, version):
    [label] = [number for number, entry in router.labels().items()
               if "adjacency" in entry["type"] and entry["path"][0]["interface"] == interface and
               (":" in entry["path"][0]["address"]) == (version == 6)]
    return label
