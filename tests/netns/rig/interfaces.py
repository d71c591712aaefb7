"""An Xisis's links as ietf-interfaces and ietf-ip set them, and as the kernel has them."""

INTERFACE = "/ietf-interfaces:interfaces/interface"
ADVERTISEMENTS = "ietf-ipv6-unicast-routing:ipv6-router-advertisements"


def link(router, name):
    """The configuration of a link, which is made if there is none."""
    links = router.config.setdefault("ietf-interfaces:interfaces", {"interface": []})["interface"]
    if not any(each["name"] == name for each in links):
        links.append({"name": name})
    return next(each for each in links if each["name"] == name)


def ip(router, name, version):
    return link(router, name).setdefault(f"ietf-ip:ipv{version}", {})


def set_addresses(router, name, version, *prefixes):
    pairs = (prefix.split("/") for prefix in prefixes)
    ip(router, name, version)["address"] = [{"ip": address, "prefix-length": int(length)}
                                            for address, length in pairs]


def advertise(router, name, **leaves):
    ip(router, name, 6)["forwarding"] = True
    ip(router, name, 6)[ADVERTISEMENTS] = {"send-advertisements": True, **leaves}
    return ip(router, name, 6)[ADVERTISEMENTS]


def state(router, name):
    return router.get(f"{INTERFACE}[name='{name}']")["ietf-interfaces:interfaces"]["interface"][0]


def kernel(node, name):
    return node.ip(f"address show dev {name}")[0]


def addresses(node, name):
    return {f"{each['local']}/{each['prefixlen']}" for each in kernel(node, name)["addr_info"]
            if each["scope"] == "global"}


def default_router(host):
    return [route["gateway"] for route in host.ip("-6 route show default")]


def blank(router):
    """Take away what the rig gives a router."""
    router.sysctl("ipv4/ip_forward", 0)
    router.sysctl("ipv6/conf/all/forwarding", 0)
    router.run("ip address flush dev lo scope global")
    return router


def lone_router(net):
    """A blank router and a host, on a link with no addresses."""
    r1, h1 = blank(net.xisis("r1")), net.host("h1")
    return r1, h1, net.link(r1, h1, ipv4=False, ipv6=False)[1]
