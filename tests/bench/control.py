"""Times the control plane from outside, beside FRR. docs/performance.md gives the method."""

import argparse
import collections
import contextlib
import json
import os
import re
import statistics
import subprocess
import sys
import time
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "netns"))

from rig import BUILD, Frr, Network, wait_for  # noqa: E402

DELAYS = {"initial-delay": 1, "short-delay": 50, "long-delay": 200, "hold-down": 1000,
          "time-to-learn": 500}
FRR_DELAYS = ("spf-delay-ietf init-delay 1 short-delay 50 long-delay 200 holddown 1000"
              " time-to-learn 500")
SRGB = (16000, 199999)

Outcome = collections.namedtuple("Outcome", "announced effective resent")


def progress(words):
    print(words, file=sys.stderr, flush=True)


def report(name, value):
    print(f"  {name:<44}{value}", flush=True)


def spread(samples):
    return f"{statistics.median(samples):.1f} ms ({min(samples):.1f} to {max(samples):.1f})"


def pids(router):
    return [each.pid for each in (router.daemons if isinstance(router, Frr) else [router.daemon])]


def megabytes(router, field="VmRSS"):
    return sum(int(re.search(rf"{field}:\s+(\d+)", Path(f"/proc/{pid}/status").read_text())[1])
               for pid in pids(router)) / 1024


def cpu_seconds(router):
    return sum(int(task.joinpath("schedstat").read_text().split()[0])
               for task in Path(f"/proc/{router.daemon.pid}/task").iterdir()) / 1e9


def map_megabytes(router):
    program = router.dataplane_state("xdp")["program-id"]
    ours = json.loads(router.run(f"bpftool -j prog show id {program}").stdout)["map_ids"]
    return sum(each["bytes_memlock"] for each in json.loads(router.run("bpftool -j map").stdout)
               if each["id"] in ours) / 2**20


@contextlib.contextmanager
def network():
    net = Network("xisis-bench")
    try:
        yield net
        net.stop()
    finally:
        net.destroy()


class Grid:
    """A router under test, and the program that plays everything around it."""

    def __init__(self, net, kind, count):
        self.count = count
        if kind == "FRR":
            self.router = net.frr("router", sr=False, ipv6=False)
            self.router.router.append(FRR_DELAYS)
        else:
            self.router = net.xisis("router", srgb=SRGB, ipv6=False)
            self.router.isis["spf-control"] = {"ietf-spf-delay": DELAYS}
        self.script = net.bare("script")
        self.links = [net.link(self.router, self.script, ipv6=False) for _ in range(2)]

    def __enter__(self):
        words = [BUILD / "tests/bench/grid", pids(self.router)[0], self.router.system_id,
                 self.count]
        for near, far in self.links:
            words += [far.name, far.ipv4, self.router.ip(f"link show {near.name}")[0]["ifindex"]]
        with self.script.entered():
            self.program = subprocess.Popen(map(str, words), stdin=subprocess.PIPE,
                                            stdout=subprocess.PIPE, text=True)
        wait_for(lambda: self.play("hello") and self.adjacencies() == 2, "the adjacencies")
        self.play("rest")
        self.play("rest")
        return self

    def __exit__(self, *_):
        self.program.kill()
        self.program.communicate()

    def adjacencies(self):
        if isinstance(self.router, Frr):
            return self.router.vty("show isis neighbor").count(" Up ")
        return len(self.router.neighbors())

    def play(self, event):
        print(event, file=self.program.stdin, flush=True)
        announced, effective, resent = self.program.stdout.readline().split()
        return Outcome(float(announced), float(effective), int(resent))

    def time(self, event):
        """Each event finds the router's SPF back-off quiet again."""
        outcome = self.play(event)
        self.play("rest")
        return outcome


def one_run(kind, count, figures):
    with network() as net:
        grid = Grid(net, kind, count)
        net.start()
        with grid:
            figures["Learn the whole network"].append(grid.time("learn").announced)
            moves = [grid.time("move") for _ in range(2)]
            figures["One metric change moves every route"] += [each.effective for each in moves]
            figures["  and the kernel has announced each"] += [each.announced for each in moves]
            figures["One new prefix"] += [grid.time("prefix").announced for _ in range(2)]
            memory = f"{megabytes(grid.router):.1f} MB"
            if kind == "xisis":
                memory += f", and {map_megabytes(grid.router):.1f} MB of maps"
                grid.router.verify()
                assert grid.router.dataplane_state("xdp")["labels"] > count
    return memory


def convergence(count, kinds, rounds):
    figures = {kind: collections.defaultdict(list) for kind in kinds}
    memory = {}
    for turn in range(rounds):
        for kind in kinds:
            progress(f"{count} routers, round {turn + 1} of {rounds}: {kind}")
            memory[kind] = one_run(kind, count, figures[kind])
    for kind in kinds:
        print(f"{kind}, {count} routers")
        for name, samples in figures[kind].items():
            ratio = statistics.median(figures[kinds[-1]][name]) / statistics.median(samples)
            report(name, spread(samples) + (f", {ratio:.1f} times FRR" * (kind != kinds[-1])))
        report("Resident memory", memory[kind])


def burst(count, kinds):
    print(f"{count} LSPs in one burst")
    for kind in kinds:
        progress(f"burst: {kind}")
        with network() as net:
            grid = Grid(net, kind, count)
            net.start()
            with grid:
                milliseconds, _, resent = grid.play("burst")
        report(kind, f"{milliseconds:.0f} ms, {resent} LSPs sent again")


def timed(action):
    began = time.monotonic()
    result = action()
    return (time.monotonic() - began) * 1000, result


def large_database(count):
    """A second router joins one that holds the grid, and then the first dumps its state."""
    progress("synchronising, and dumping the state")
    with network() as net:
        grid = Grid(net, "xisis", count)
        router, joiner = grid.router, net.xisis("joiner", srgb=SRGB, ipv6=False)
        joiner.isis["spf-control"] = {"ietf-spf-delay": DELAYS}
        near, far = net.link(router, joiner, ipv6=False)
        far.set("down")
        for end in near, far:
            end.node.circuit(end.name)["hello-multiplier"] = {"value": 3}
        net.start()
        with grid:
            grid.time("learn")

            def lsps():
                return joiner.isis_state("xisis:status")["level"][0]["lsp-count"]

            far.set("up")
            milliseconds, _ = timed(lambda: wait_for(lambda: lsps() == count + 4, "the LSPs"))
            print(f"xisis with {count} LSPs")
            report("A second router has them all, from link up", f"{milliseconds:.0f} ms")
            grid.play("rest")
            before = megabytes(router, "VmHWM")
            milliseconds, dump = timed(lambda: router.ctl("get").stdout)
            assert dump.count('"lsp-id"') >= count and len(joiner.neighbors()) == 1
            assert joiner.circuits()[far.name]["event-counters"]["adjacency-changes"] == 1
            report("The whole state, through xisisctl",
                   f"{milliseconds:.0f} ms, {len(dump) / 2**20:.0f} MB of JSON")
            report("The daemon's memory: before, at most, after",
                   f"{before:.0f}, {megabytes(router, 'VmHWM'):.0f}, {megabytes(router):.0f} MB")
            report("show neighbors",
                   spread([timed(lambda: router.ctl("show", "neighbors"))[0] for _ in range(9)]))


def many_adjacencies(count, seconds=10):
    progress(f"{count} adjacencies")
    with network() as net:
        hub, rim = net.xisis("hub"), net.xisis("rim")
        hub.batch([f"link add v{n} up type veth peer v{n} netns {rim.namespace}"
                   for n in range(count)])
        rim.batch([f"link set v{n} up" for n in range(count)])
        for router in hub, rim:
            router.isis["interfaces"]["interface"] += [
                {"name": f"v{n}", "interface-type": "point-to-point"} for n in range(count)]
        net.start()
        wait_for(lambda: len(hub.neighbors()) == count and hub.ways_to(rim.ipv4), timeout=120)
        time.sleep(seconds)
        before = cpu_seconds(hub)
        time.sleep(seconds)
        used = (cpu_seconds(hub) - before) / seconds
        assert len(hub.neighbors()) == count
        print(f"xisis with {count} adjacencies, default timers")
        report("Idle CPU", f"{used:.2%} of a core")
        report("Resident memory", f"{megabytes(hub):.1f} MB")


def main():
    both = ["xisis", "FRR"]
    parts = {
        "10000": lambda: convergence(10_000, kinds, options.rounds),
        "1000": lambda: convergence(1000, ["xisis"], options.rounds),
        "100000": lambda: convergence(100_000, ["xisis"], options.rounds),
        "burst": lambda: burst(10_000, kinds),
        "database": lambda: large_database(10_000),
        "adjacencies": lambda: many_adjacencies(500),
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(parts)}")
    parser.add_argument("--rounds", type=int, default=5)
    parser.add_argument("--alone", action="store_true", help="leave FRR out")
    options = parser.parse_args()
    kinds = both[:1] if options.alone else both
    if os.geteuid():
        parser.error("it needs root")
    for name in options.parts or parts:
        parts[name]()


if __name__ == "__main__":
    main()
