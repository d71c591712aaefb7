"""A router that runs xisisd. Change its dictionaries, then start() or commit()."""

import contextlib
import json
import os
import signal
import subprocess
from pathlib import Path

from .node import PATIENCE, Host, Router, wait_for

SOURCE = Path(__file__).resolve().parents[3]
BUILD = SOURCE / os.environ.get("XISIS_BUILD", "build")
ISIS = "/ietf-routing:routing/control-plane-protocols/control-plane-protocol/ietf-isis:isis"
DATAPLANE = "/ietf-routing:routing/xisis:dataplane"
BFD = ("/ietf-routing:routing/control-plane-protocols/control-plane-protocol/ietf-bfd:bfd"
       "/ietf-bfd-ip-sh:ip-sh")
SHORTEST_PATH = "ietf-segment-routing-common:prefix-sid-algorithm-shortest-path"


def _run(program, arguments, **options):
    return subprocess.run([BUILD / program, *arguments], text=True, capture_output=True, **options)


def xisisd(*arguments, **options):
    """Run it to its end, in no namespace. The options are those of subprocess.run()."""
    return _run("xisisd", arguments, **options)


def xisisctl(*arguments, **options):
    return _run("xisisctl", arguments, **options)


class Xisis(Router):
    """The daemon's command line begins with `wrapper` and ends with `options`."""

    def __init__(self, *arguments, **options):
        super().__init__(*arguments, **options)
        self.daemon = None
        self.wrapper, self.options = [], []
        self.starts_logged = 0
        self.config_file = self.directory / "config.json"
        self.run_dir = self.directory / "run"
        self.isis = {
            "system-id": self.system_id,
            "area-address": ["49.0001"],
            "level-type": "level-2",
            "spf-control": {"ietf-spf-delay": {"initial-delay": 1, "short-delay": 10,
                                               "long-delay": 50}},
            "xisis:lsp-generation-interval": 10,
            "ietf-isis-sr-mpls:segment-routing": {"enabled": self.sr},
            "interfaces": {"interface": [{"name": "lo", "passive": True}]},
        }
        self.sr_mpls = {
            "srgb": {"srgb": [{"lower-bound": self.srgb[0], "upper-bound": self.srgb[1]}]},
            "bindings": {"connected-prefix-sid-map": {"connected-prefix-sid": []}},
        }
        self.dataplane = {}
        self.config = {
            "ietf-system:system": {"hostname": self.name},
            "ietf-routing:routing": {
                "control-plane-protocols": {"control-plane-protocol": [
                    {"type": "ietf-isis:isis", "name": "main", "ietf-isis:isis": self.isis}]},
                "ietf-segment-routing:segment-routing": {
                    "ietf-segment-routing-mpls:sr-mpls": self.sr_mpls},
                "xisis:dataplane": self.dataplane,
            },
        }
        self.prefix_sids = {}
        for prefix, index in self.sids.items():
            self.add_sid(prefix, index)

    def add_sid(self, prefix, index):
        entry = {"prefix": prefix, "algorithm": SHORTEST_PATH, "start-sid": index}
        self.sr_mpls["bindings"]["connected-prefix-sid-map"]["connected-prefix-sid"].append(entry)
        self.prefix_sids[prefix] = entry
        self.sids[prefix] = index

    def circuit(self, name):
        """The configuration of an interface, which is made if there is none."""
        circuits = self.isis["interfaces"]["interface"]
        if not any(circuit["name"] == name for circuit in circuits):
            circuits.append({"name": name, "interface-type": "point-to-point",
                             "hello-interval": {"value": 1},
                             "hello-multiplier": {"value": round(10 * PATIENCE)}})
        return next(circuit for circuit in circuits if circuit["name"] == name)

    def attach(self, interface, peer, metric):
        """A host's link is passive, and its subnets get the SIDs 200 + n and 300 + n."""
        circuit = self.circuit(interface.name)
        circuit["metric"] = {"value": metric}
        if not peer:
            circuit["interface-type"] = "broadcast"
        elif isinstance(peer.node, Host):
            circuit["passive"] = True
            if peer.ipv4:
                self.add_sid(peer.ipv4.rpartition(".")[0] + ".0/24", 200 + peer.node.number)
            if peer.ipv6:
                self.add_sid(peer.ipv6.rpartition(":")[0] + ":/64", 300 + peer.node.number)

    def take_hostname_from_kernel(self, name):
        """The name is bytes, and may be one that no configuration can hold."""
        del self.config["ietf-system:system"]
        self.wrapper = ["unshare", "--uts", "/usr/bin/python3", "-c",
                        f"import os, socket, sys; socket.sethostname({name}); "
                        "os.execv(sys.argv[1], sys.argv[1:])"]

    def command_line(self):
        """It writes self.config to the file. Make that None to supply the file yourself."""
        if self.config is not None:
            self.config_file.write_text(json.dumps(self.config, indent=2))
        return [*self.wrapper, BUILD / "xisisd", "--config", self.config_file,
                "--run-dir", self.run_dir, "--state-dir", self.directory / "state", *self.options]

    def start(self):
        self.starts_logged = self.log().count(" is running")
        self.daemon = self.spawn(self.command_line(), "xisisd")

    def wait_until_ready(self):
        wait_for(lambda: self.log().count(" is running") > self.starts_logged or
                 self.daemon.poll() is not None, f"{self.name} to start")
        assert self.daemon.poll() is None, f"{self.name} did not start: {self.log()}"

    def stop(self, how=signal.SIGTERM):
        """Unless it is killed, the daemon must exit with status 0."""
        daemon, self.daemon = self.daemon, None
        if daemon:
            daemon.send_signal(how)
            status = daemon.wait(30 * PATIENCE)
            assert how == signal.SIGKILL or status == 0, f"{self.name} exited with {status}"

    def restart(self, how=signal.SIGTERM):
        self.stop(how)
        self.start()
        self.wait_until_ready()

    @contextlib.contextmanager
    def frozen(self):
        """The daemon does not run meanwhile, so whatever happens reaches it all at once."""
        self.daemon.send_signal(signal.SIGSTOP)
        os.waitid(os.P_PID, self.daemon.pid, os.WSTOPPED)
        try:
            yield
        finally:
            self.daemon.send_signal(signal.SIGCONT)

    def log(self):
        file = self.directory / "xisisd.log"
        return file.read_text() if file.exists() else ""

    def ctl(self, *arguments, check=True):
        return self.run([BUILD / "xisisctl", "--run-dir", self.run_dir, *arguments], check=check)

    def say(self, line, check=True):
        """What a line of xisisctl prints; or without `check`, the error that it must give."""
        result = self.ctl(*line.split(), check=check)
        assert check or result.returncode == 1
        return result.stdout if check else result.stderr

    def commit(self, config=None):
        """Replace the running configuration with this one, or else self.config."""
        file = self.directory / "commit.json"
        file.write_text(json.dumps(config or self.config))
        self.ctl("replace", file)

    def get(self, xpath):
        """The whole tree that `xisisctl get` prints, from the root down."""
        return json.loads(self.ctl("get", xpath).stdout or "{}")

    def state(self, xpath):
        """The one container, leaf or list at a path with no predicates; {} if there is none."""
        node = self.get(xpath)
        for step in xpath.strip("/").split("/"):
            if isinstance(node, list):
                [node] = node
            node = node.get(step, {})
        return node

    def isis_state(self, path):
        return self.state(f"{ISIS}/{path}")

    def dataplane_state(self, path):
        return self.state(f"{DATAPLANE}/{path}")

    def circuits(self):
        """The state of each interface, by name."""
        return {circuit["name"]: circuit for circuit in self.isis_state("interfaces/interface")}

    def neighbors(self):
        """A pair of interface and system ID for each adjacency that is up."""
        return {(name, adjacency["neighbor-sysid"]) for name, circuit in self.circuits().items()
                for adjacency in circuit.get("adjacencies", {}).get("adjacency", [])
                if adjacency["state"] == "up"}

    def adjacency_changes(self):
        """How often an adjacency has come or gone on each interface but the loopback."""
        return {name: circuit["event-counters"]["adjacency-changes"]
                for name, circuit in self.circuits().items() if name != "lo"}

    def discards(self, interface=None, reason=None):
        """How many PDUs it has discarded: all, or those of one interface or reason."""
        return sum(int(entry["packets"]) for name, circuit in self.circuits().items()
                   for entry in circuit.get("xisis:discards", {}).get("discard", [])
                   if interface in (None, name) and reason in (None, entry["reason"]))

    def metrics(self):
        """The metric of each route that IS-IS has computed."""
        return {route["prefix"]: route["metric"] for route in self.isis_state("local-rib/route")}

    def bfd_state(self, path):
        return self.state(f"{BFD}/{path}")

    def bfd_sessions(self):
        """Each BFD session by its interface and peer, with its containers flattened into it."""
        return {(each["interface"], each["dest-addr"]):
                each | each["session-running"] | each["session-statistics"]
                for each in self.bfd_state("sessions/session")}

    def lsps(self, level=2):
        return {lsp["lsp-id"]: lsp for database in self.isis_state("database/levels")
                if database["level"] == level for lsp in database.get("lsp", [])}

    def lsdb(self, level=2):
        """The sequence number and checksum of each LSP that is not purged, by its ID."""
        return {name: (lsp["sequence"], lsp["checksum"]) for name, lsp in self.lsps(level).items()
                if lsp["remaining-lifetime"]}

    def labels(self):
        return {label["label"]: label for label in self.dataplane_state("labels/label")}

    def counters(self):
        """XDP's counters by name, summed over the interfaces."""
        totals = {}
        for interface in self.dataplane_state("xdp/interface"):
            for counter in interface.get("counter", []):
                totals[counter["name"]] = totals.get(counter["name"], 0) + int(counter["packets"])
        return totals

    def labelled(self, direction):
        """How many labelled packets have gone "in" or "out" by each interface that has XDP."""
        return {interface["name"]: int(interface[f"labelled-{direction}"]["packets"])
                for interface in self.dataplane_state("xdp/interface") if interface["name"] != "lo"}

    def map_dump(self, name):
        """The command that dumps one of this router's BPF maps. Others' have the same names."""
        program = self.dataplane_state("xdp")["program-id"]
        ours = json.loads(self.run(f"bpftool -j prog show id {program}").stdout)["map_ids"]
        for number in ours:
            if json.loads(self.run(f"bpftool -j map show id {number}").stdout)["name"] == name:
                return f"bpftool map dump id {number}"
        raise AssertionError(f"{self.name} has no map {name}")

    def verify(self):
        """Assert that the daemon, the maps and the kernel agree. It suits wait_for()."""
        return self.ctl("verify")
