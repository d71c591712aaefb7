"""The daemon's memory beside a kernel table of a million routes. It needs root."""

import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "netns"))

from rig import Network, wait_for  # noqa: E402
from rig.routing import add_kernel_routes, memory  # noqa: E402

ROUTES = 1_000_000
ALLOWED_KIB = 8192


def measure(router):
    """Start, and wait for the one wanted route, which a scan meets last."""
    router.isis["xisis:redistribute"] = {"kernel": [{"protocol": "bird"}]}
    router.restart()
    wait_for(lambda: router.isis_state("xisis:status")["redistributed-prefixes"], timeout=120)
    return memory(router)


def main():
    net = Network()
    try:
        router = net.xisis("r1")
        router.run("ip route add blackhole 223.0.0.0/24 proto bird")
        alone = measure(router)
        router.stop()
        add_kernel_routes(router, ROUTES, "bgp")
        beside = measure(router)
        print(f"with an empty table: {alone} KiB\nbeside {ROUTES} routes: {beside} KiB")
        net.stop()
    finally:
        net.destroy()
    return beside - alone > ALLOWED_KIB


if __name__ == "__main__":
    sys.exit(main())
