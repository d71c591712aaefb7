"""Labels in the kernel's tables and on the wire."""


def label_routes(router, protocol="isis"):
    """For each incoming label, its pairs of interface and outgoing label."""
    return {int(route["dst"]): {(hop["dev"], hop.get("to"))
                                for hop in route.get("nexthops", [route])}
            for route in router.ip("-M route") if route.get("protocol") == protocol}


def pushed_label(router, address):
    """The label of the kernel's IP route, or None."""
    words = router.run(f"ip route get {address}").stdout.split()
    return words[words.index("mpls") + 1] if "mpls" in words else None


def labels_seen(capture):
    return {int.from_bytes(frame[14:17], "big") >> 4 for frame in capture.read()
            if frame[12:14] == b"\x88\x47"}


def forward_by(routers, xdp, kernel):
    for router in routers:
        router.dataplane["kernel-mpls"] = kernel
        for name in router.interfaces:
            router.circuit(name)["xisis:xdp-mode"] = "auto" if xdp else "off"
        if router.daemon:
            router.commit()
