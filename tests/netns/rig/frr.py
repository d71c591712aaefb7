"""A router that runs Debian's FRR, with its files in the node's own directory."""

import re
import shutil
import socket

from .node import PATIENCE, Host, Router, kernel_has_mpls, wait_for

DAEMONS = "/usr/lib/frr"


class Frr(Router):
    """Before it starts, add lines to `router` and to the lists in `circuits`.

    bfdd runs if `bfd` has lines.
    """

    def __init__(self, *arguments, **options):
        super().__init__(*arguments, **options)
        self.daemons = []
        self.bfd = []
        self.circuits = {"lo": ["isis passive"]}
        # The intervals must come before the NET, or the first LSP waits 30 seconds.
        self.router = ["lsp-gen-interval 1", "spf-interval 1", "is-type level-2-only",
                       f"net 49.0001.{self.system_id}.00"]
        if self.sr:
            self.router += ["segment-routing on",
                            "segment-routing global-block {} {}".format(*self.srgb)]
            self.router += [f"segment-routing prefix {prefix} index {index}"
                            for prefix, index in self.sids.items()]

    def attach(self, interface, peer, metric):
        lines = ["isis hello-interval 1", f"isis hello-multiplier {min(round(10 * PATIENCE), 100)}",
                 f"isis metric {metric}"]
        if peer:
            passive = isinstance(peer.node, Host)
            lines.append("isis passive" if passive else "isis network point-to-point")
        self.circuits[interface.name] = lines

    def _isisd_config(self):
        families = [word for word, address in (("ip", self.ipv4), ("ipv6", self.ipv6)) if address]
        lines = ["router isis main", *self.router, "exit"]
        for name, settings in self.circuits.items():
            lines += [f"interface {name}", *(f"{word} router isis main" for word in families),
                      *settings, "exit"]
        return lines

    def _spawn(self, daemon, lines, *options):
        config = self.directory / f"{daemon}.conf"
        config.write_text("\n".join([f"hostname {self.name}", *lines, ""]))
        (self.directory / f"{daemon}.vty").unlink(missing_ok=True)
        self.daemons.append(self.spawn(
            [f"{DAEMONS}/{daemon}", "-f", config, "-i", self.directory / f"{daemon}.pid",
             "-z", self.directory / "zserv.api", "--vty_socket", self.directory, "-P", "0",
             "--log", "stdout", *options], daemon))
        wait_for((self.directory / f"{daemon}.vty").exists, f"{daemon} on {self.name}")

    def start(self):
        shutil.chown(self.directory, "frr", "frr")
        if self.sr and kernel_has_mpls():
            self.sysctl("mpls/platform_labels", 100_000)
            for name in self.circuits:
                self.sysctl(f"mpls/conf/{name}/input", 1)
        self._spawn("zebra", [])
        if self.bfd:
            self._spawn("bfdd", ["bfd", *self.bfd], "--bfdctl", self.directory / "bfdd.sock")
        self._spawn("isisd", self._isisd_config())

    def stop(self):
        while self.daemons:
            daemon = self.daemons.pop()
            daemon.terminate()
            daemon.wait(30 * PATIENCE)

    def vty(self, *commands, daemon="isisd"):
        """Give commands to a daemon as vtysh would, and return what the last one prints."""
        with socket.socket(socket.AF_UNIX) as connection:
            connection.settimeout(30 * PATIENCE)
            connection.connect(str(self.directory / f"{daemon}.vty"))
            for command in "enable", *commands:
                connection.sendall(command.encode() + b"\0")
                reply = b""
                while reply[-4:-1] != b"\0\0\0":
                    more = connection.recv(65536)
                    assert more, f"{daemon} on {self.name} hung up"
                    reply += more
                assert reply[-1] == 0, f"{self.name}: {command}: {reply[:-4].decode()}"
        return reply[:-4].decode()

    def lsdb(self, level=2):
        """As Xisis.lsdb(). FRR prints a hostname in place of each system ID that has one."""
        hostnames = re.findall(r"((?:[0-9a-f]{4}\.){2}[0-9a-f]{4}) +(\S+)",
                               self.vty("show isis hostname"))
        systems = {name: system for system, name in hostnames}
        table = self.vty("show isis database").partition(f"Level-{level} link-state")[2]
        rows = re.findall(r"^(\S+)(\.\w\w-\w\w) +\*? +\d+ +0x(\w+) +0x(\w+) +\d+ ",
                          table.partition("link-state")[0], re.MULTILINE)
        return {systems.get(name, name) + rest: (int(sequence, 16), int(checksum, 16))
                for name, rest, sequence, checksum in rows}

    def metrics(self):
        """As Xisis.metrics(). Where both levels have a route, that of level 1 counts."""
        rows = re.findall(r"^ *(\S+/\d+) +(\d+) +to-", self.vty("show isis route"), re.MULTILINE)
        return {prefix: int(metric) for prefix, metric in reversed(rows)}

    def labels(self):
        """The outgoing label that FRR computes for each prefix: a number, or its name for it."""
        rows = re.findall(r"^ *(\S+/\d+) +\d+ +\S+ +\S+ +(\S.*?) *$", self.vty("show isis route"),
                          re.MULTILINE)
        return {prefix: int(label) if label.isdigit() else label
                for prefix, label in rows if label != "-"}
