"""What scripts/demo runs, once it has built xisis."""

import contextlib
import json
import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

from rig import BUILD, Network, Xisis, wait_for, xisisctl

HOME = Path("/run/xisis-demo")
PICTURE = """\
                  +-- r3 --+
    h1 -- r1 -- r2          r5 -- h2       r1 to r5 run xisis, and frr runs FRR.
                | +-- r4 --+ |             The paths through r3 and r4 cost the same.
                +--- frr ----+             The one through frr costs more."""


def heading(text):
    print(f"\n== {text}", flush=True)


def show(router, table):
    heading(f"{router.name}: xisisctl show {table}")
    print(router.ctl("show", table).stdout, end="")


def configure_in_text(router):
    """The rig thinks in JSON. People who explore the demo get the text syntax."""
    text = xisisctl("convert", "-", input=json.dumps(router.config), check=True).stdout
    router.config, router.config_file = None, router.directory / "xisis.conf"
    router.config_file.write_text(text)


def build(net):
    r1, r2, r3, r4, r5 = (net.xisis(f"r{number}") for number in range(1, 6))
    frr, h1, h2 = net.frr("frr"), net.host("h1"), net.host("h2")
    for ends in (h1, r1), (r1, r2), (r2, r3), (r2, r4), (r3, r5), (r4, r5), (r5, h2):
        net.link(*ends)
    for router in r2, r5:
        net.link(router, frr, metric=50)
    for name in "to-r3", "to-r4":
        r2.circuit(name)["fast-reroute"] = {
            "lfa": {"enabled": True, "ietf-isis-sr-mpls:ti-lfa": {"enabled": True}}}
    for router in r1, r2, r3, r4, r5:
        configure_in_text(router)


def show_control_plane(net):
    r2, r5, frr = net["r2"], net["r5"], net["frr"]
    wait_for(lambda: r2.ways_to(r5.ipv4) == {"to-r3", "to-r4"}, "both equal-cost paths")
    wait_for(lambda: frr.labels().get(f"{net['r1'].ipv4}/32") == 16001, "FRR to learn our SIDs")
    for table in "neighbors", "routes", "labels":
        show(r2, table)
    heading("frr: show isis route")
    print(frr.vty("show isis route").strip())


def show_map(router):
    command = router.map_dump("xisis_labels")
    heading(f"{router.name}: {command}    (the first lines of xisis_labels)")
    lines = router.run(command).stdout.splitlines()
    assert any('"key"' in line for line in lines), "the label map is empty"
    print("\n".join(lines[:24]))


def send_traffic(net):
    h1, h2 = net["h1"], net["h2"]
    routers = [router for router in net.routers if isinstance(router, Xisis)]
    before = [router.counters() for router in routers]
    for address in h2.ipv4, h2.ipv6:
        heading(f"h1: ping and TCP to h2 at {address}")
        wait_for(lambda: h1.ping(address), f"an answer from {address}")
        print(h1.run(f"ping -n -c 3 -i 0.2 -w 10 {address}").stdout, end="")
        for _ in range(8):
            assert h1.tcp(h2, address), f"TCP to {address} failed"
        print("TCP: 8 connections each sent 200 kB and got it back")

    heading("Packets that XDP forwarded meanwhile")
    actions = "push", "swap", "pop"
    rises = {router.name: [router.counters()[action] - old[action] for action in actions]
             for router, old in zip(routers, before)}
    for name, row in {"": actions, **rises}.items():
        print(f"{name:6}" + "".join(f"{value:>8}" for value in row))
    pushed, swapped, popped = rises["r1"][0], rises["r2"][1], rises["r3"][2] + rises["r4"][2]
    assert pushed and swapped and popped, "a push, swap or pop counter did not rise"
    for router in routers:
        wait_for(router.verify)


def explain_keeping(net):
    heading("The network stays up. Try:")
    xisisctl = f"sudo {BUILD}/xisisctl --run-dir {net['r2'].run_dir}"
    print(f"  {xisisctl}    (r2's shell; type ? there)\n"
          f"  {xisisctl} topology {net['r3'].ipv4} --format svg >network.svg\n"
          f"  sudo ip netns exec {net['h1'].namespace} ping {net['h2'].ipv4}\n"
          f"  sudo ip -n {net['r2'].namespace} link set to-r3 down\n"
          f"  sudo vtysh --vty_socket {net['frr'].directory} -c 'show isis neighbor'\n"
          f"Configurations and logs are in {net.directory}. To remove it all:\n"
          "  sudo scripts/demo --clean")


def clean():
    """A kept network has a file that lists each namespace with its daemons."""
    for kept in HOME.glob("*/kept"):
        for line in kept.read_text().splitlines():
            namespace, *daemons = line.split()

            def running():
                listing = subprocess.run(["ip", "netns", "pids", namespace], text=True,
                                         capture_output=True)
                return set(listing.stdout.split()) & set(daemons)

            for pid in running():
                os.kill(int(pid), signal.SIGTERM)
            wait_for(lambda: not running(), f"the daemons in {namespace} to stop")
            subprocess.run(["ip", "netns", "delete", namespace])
        shutil.rmtree(kept.parent)
        print(f"Removed {kept.parent.name}")


def demonstrate(keep):
    net = Network("demo", HOME)
    kept = net.directory / "kept"
    try:
        heading("Starting this network")
        print(PICTURE, flush=True)
        build(net)
        heading("r1's configuration")
        print(net["r1"].config_file.read_text(), end="")
        net.start()
        net.converge()
        show_control_plane(net)
        show_map(net["r2"])
        send_traffic(net)
        if keep:
            kept.write_text("".join(
                " ".join([node.namespace, *(str(daemon.pid) for daemon in node.processes)]) + "\n"
                for node in net.nodes))
            explain_keeping(net)
        else:
            net.stop()
            print("\nThe demo passed.")
    except AssertionError as error:
        for title, log in net.logs().items():
            print(f"\n== Log of {title}\n{log}", file=sys.stderr)
        sys.exit(f"The demo failed: {error}")
    finally:
        if not kept.exists():
            net.destroy()


if __name__ == "__main__":
    for stop in signal.SIGINT, signal.SIGTERM, signal.SIGHUP:
        signal.signal(stop, lambda *_: sys.exit("The demo was interrupted."))
    if "--clean" in sys.argv:
        clean()
    else:
        demonstrate("--keep" in sys.argv)
    with contextlib.suppress(OSError):
        HOME.rmdir()
