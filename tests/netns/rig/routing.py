"""Builders for the RIBs, static routes and policy of an Xisis's configuration."""

import contextlib
import copy
import select
import socket
import struct
from pathlib import Path

BLACKHOLE = {"special-next-hop": "blackhole"}
BATCH = 2000  # requests that fit a socket's buffer
RTM_NEWROUTE, NLM_F_REQUEST, NLM_F_CREATE = 24, 0x1, 0x400
MAIN_TABLE, RTN_BLACKHOLE, RTA_DST, RTA_PRIORITY = 254, 6, 1, 6
PROTOCOLS = {"bird": 12, "bgp": 186, "isis": 187}
RTM_DELROUTE, RTMGRP_ROUTES = 25, 0x440
FAMILIES = {False: ("ipv4", "ietf-ipv4-unicast-routing"),
            True: ("ipv6", "ietf-ipv6-unicast-routing")}


def protocols(router):
    return router.config["ietf-routing:routing"]["control-plane-protocols"][
        "control-plane-protocol"]


def add_statics(router, routes, name="static", **settings):
    """`routes` has the next-hop container of each prefix. Returns the routes by prefix."""
    entries = {prefix: {"destination-prefix": prefix, "next-hop": way}
               for prefix, way in routes.items()}
    lists = {f"xisis:{key}": value for key, value in settings.items()}
    for prefix, entry in entries.items():
        family, module = FAMILIES[":" in prefix]
        lists.setdefault(f"{module}:{family}", {"route": []})["route"].append(entry)
    protocols(router).append({"type": "ietf-routing:static", "name": name, "static-routes": lists})
    return entries


def add_rib(router, name, ipv6=False, **settings):
    family, module = FAMILIES[ipv6]
    rib = {"name": name, "address-family": f"{module}:{family}-unicast"}
    rib |= {f"xisis:{key}": value for key, value in settings.items()}
    router.config["ietf-routing:routing"].setdefault("ribs", {"rib": []})["rib"].append(rib)
    return rib


def add_instance(router, name, *links):
    """Move links to a new IS-IS instance, which has no Segment Routing, and return it."""
    moved = [router.circuit(link) for link in links]
    for circuit in moved:
        router.isis["interfaces"]["interface"].remove(circuit)
    instance = copy.deepcopy(router.isis) | {"interfaces": {"interface": moved}}
    del instance["ietf-isis-sr-mpls:segment-routing"]
    protocols(router).append({"type": "ietf-isis:isis", "name": name, "ietf-isis:isis": instance})
    return instance


def enable_segment_routing(instance):
    """With an SRGB from 30000 and an SRLB from 14000, apart from the first instance's."""
    instance |= {
        "ietf-isis-sr-mpls:segment-routing": {"enabled": True},
        "ietf-isis-sr-mpls:protocol-srgb": {"srgb": [{"lower-bound": 30000, "upper-bound": 30999}]},
        "xisis:protocol-srlb": {"srlb": [{"lower-bound": 14000, "upper-bound": 14999}]}}


def set_policy(router, prefixes, *statements):
    """One policy and one set of exact IPv4 prefixes, both named "p". Returns their tree."""
    members = [{"ip-prefix": prefix, "mask-length-lower": int(prefix.partition("/")[2]),
                "mask-length-upper": int(prefix.partition("/")[2])} for prefix in prefixes]
    router.config["ietf-routing-policy:routing-policy"] = {
        "defined-sets": {"prefix-sets": {"prefix-set": [
            {"name": "p", "mode": "ipv4", "prefixes": {"prefix-list": members}}]}},
        "policy-definitions": {"policy-definition": [{"name": "p", "statements": {"statement": [
            {"name": str(number)} | each for number, each in enumerate(statements)]}}]}}
    return router.config["ietf-routing-policy:routing-policy"]


def rib_routes(router, name="ipv4-unicast"):
    """A RIB's active routes, by prefix."""
    [rib] = [rib for rib in router.state("/ietf-routing:routing/ribs/rib") if rib["name"] == name]
    return {value: route for route in rib.get("routes", {}).get("route", []) if "active" in route
            for leaf, value in route.items() if leaf.endswith(":destination-prefix")}


def add_kernel_routes(router, count, protocol):
    """That many blackholes for /24s from 20.0.0.0 on. `ip -batch` would take much longer."""
    head = (struct.pack("=IHHII", 44, RTM_NEWROUTE, NLM_F_REQUEST | NLM_F_CREATE, 0, 0) +
            struct.pack("=8BI", socket.AF_INET, 24, 0, 0, MAIN_TABLE, PROTOCOLS[protocol], 0,
                        RTN_BLACKHOLE, 0) + struct.pack("=HHIHH", 8, RTA_PRIORITY, 20, 8, RTA_DST))
    with router.entered(), socket.socket(socket.AF_NETLINK, socket.SOCK_RAW) as kernel:
        for first in range(0, count, BATCH):
            kernel.send(b"".join(head + ((20 << 24) + (n << 8)).to_bytes(4, "big")
                                 for n in range(first, min(first + BATCH, count))))
        assert not select.select([kernel], [], [], 0)[0], "the kernel refused a route"


@contextlib.contextmanager
def deletions(router):
    """A list that ends up with the address of each route of ours that goes meanwhile."""
    found = []
    with router.entered():
        monitor = socket.socket(socket.AF_NETLINK, socket.SOCK_RAW)
    with monitor:
        monitor.bind((0, RTMGRP_ROUTES))
        yield found
        while select.select([monitor], [], [], 0)[0]:
            message = monitor.recv(65536)
            kind, family, protocol = struct.unpack_from("=4xH10xB4xB", message)
            if kind == RTM_DELROUTE and protocol >= PROTOCOLS["isis"]:
                # The table's attribute comes first, and then the destination's.
                size = 4 if family == socket.AF_INET else 16
                found.append(socket.inet_ntop(family, message[40:40 + size]))


def memory(router, line="RssAnon"):
    """In KiB: the daemon's own resident memory, or with "VmHWM" the peak of all that it maps."""
    status = Path(f"/proc/{router.daemon.pid}/status").read_text()
    return int(status.partition(f"{line}:")[2].split()[0])
