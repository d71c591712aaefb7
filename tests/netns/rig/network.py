"""Makes nodes and the links between them, and removes them all again."""

import contextlib
import itertools
import secrets
import shutil
import tempfile
from pathlib import Path

from .frr import Frr
from .node import Host, Interface, Node, Router, kernel_has_mpls, wait_for
from .xisis import Xisis


class Network:
    def __init__(self, prefix="xisis", parent=None):
        self.name = f"{prefix}-{secrets.token_hex(3)}"
        self.directory = Path(parent or tempfile.gettempdir(), self.name)
        self.directory.mkdir(parents=True)
        self.directory.chmod(0o755)
        self.nodes = []
        self._subnets = itertools.count(1)
        # The kernel reports carrier late on a veth whose two ends have the same index.
        self._indexes = itertools.count(1000)

    def _add(self, kind, name, **options):
        node = kind(self, name, len(self.nodes) + 1, **options)
        self.nodes.append(node)
        node.create()
        return node

    def host(self, name):
        return self._add(Host, name)

    def bare(self, name):
        """A node that runs nothing, and whose neighbours treat it as a router."""
        return self._add(Node, name)

    def xisis(self, name, **options):
        """The options are those of Router."""
        return self._add(Xisis, name, **options)

    def frr(self, name, **options):
        return self._add(Frr, name, **options)

    @property
    def routers(self):
        return [node for node in self.nodes if isinstance(node, Router)]

    def _interface(self, node, towards):
        names = (f"to-{towards.name}" + (f"-{n}" if n > 1 else "") for n in itertools.count(1))
        name = next(name for name in names if name not in node.interfaces)
        mac = f"02:00:00:00:{node.number:02x}:{len(node.interfaces) + 1:02x}"
        node.interfaces[name] = Interface(node, name, mac)
        return node.interfaces[name]

    def veth(self, near, far, mtu=1500):
        """Join two interfaces and bring them up, with the offloads that XDP needs of a veth."""
        ends = [f"name {end.name} index {next(self._indexes)} address {end.mac} mtu {mtu}"
                for end in (near, far)]
        near.node.run(f"ip link add {ends[0]} type veth peer {ends[1]} netns {far.node.namespace}")
        for end in near, far:
            end.set("up")
            # Only on a link that is up does GRO tell the far end that it may redirect here.
            end.node.run(f"ethtool -K {end.name} tx off gro on")

    def _address(self, interfaces, ipv4, ipv6):
        subnet = next(self._subnets)
        for end in interfaces:
            end.ipv4 = f"10.{subnet}.0.{end.node.number}" if ipv4 else None
            end.ipv6 = f"2001:db8:{subnet}::{end.node.number}" if ipv6 else None
            end.node.batch(f"address add {address}/{length} dev {end.name}"
                           for address, length in ((end.ipv4, 24), (end.ipv6, 64)) if address)

    def link(self, a, b, metric=10, mtu=1500, ipv4=True, ipv6=True, vlan=None):
        """Make a point-to-point link and return its two interfaces."""
        ends = self._interface(a, b), self._interface(b, a)
        if vlan:
            trunks = [Interface(end.node, f"{end.name}-raw", end.mac) for end in ends]
            self.veth(*trunks, mtu)
            for end, trunk in zip(ends, trunks):
                end.node.run(f"ip link add {end.name} link {trunk.name} up type vlan id {vlan}")
        else:
            self.veth(*ends, mtu)
        self._address(ends, ipv4, ipv6)
        a.attach(ends[0], ends[1], metric)
        b.attach(ends[1], ends[0], metric)
        return ends

    def chain(self, *nodes, **options):
        """Link each node to the next."""
        for a, b in itertools.pairwise(nodes):
            self.link(a, b, **options)

    def line(self, count=4, routers=None, edge=None, core=None):
        """h1 - r1 - ... - h2, of xisis routers, with options for each part. Returns the hosts."""
        inside = [self.xisis(f"r{number}", **routers or {}) for number in range(1, count + 1)]
        hosts = self.host("h1"), self.host("h2")
        for host, router in zip(hosts, (inside[0], inside[-1])):
            self.link(host, router, **edge or {})
        self.chain(*inside, **core or {})
        return hosts

    def lan(self, *nodes, name="lan", metric=10, mtu=1500, ipv4=True, ipv6=True):
        """Join nodes by a bridge, in a node of its own, and return their interfaces."""
        switch = self.bare(name)
        switch.run("ip link add bridge up type bridge mcast_snooping 0")
        switch.interfaces["bridge"] = Interface(switch, "bridge", "")
        ends = [self._interface(node, switch) for node in nodes]
        for end in ends:
            port = self._interface(switch, end.node)
            self.veth(end, port, mtu)
            port.set("master bridge")
        self._address(ends, ipv4, ipv6)
        for end in ends:
            end.node.attach(end, None, metric)
        return ends

    def __getitem__(self, name):
        return next(node for node in self.nodes if node.name == name)

    def start(self):
        for router in self.routers:
            router.start()
        for router in self.routers:
            router.wait_until_ready()

    def converge(self):
        """Wait until the routers hold one level-2 LSDB and routes to each other's loopbacks."""
        def converged():
            for router in self.routers:
                # With SR on and no kernel MPLS, FRR installs no route that has a label.
                if isinstance(router, Xisis) or not router.sr or kernel_has_mpls():
                    wanted = {address for other in self.routers if other is not router
                              for address in other.loopbacks}
                    missing = wanted - router.routes().keys()
                    assert not missing, f"{router.name} has no route to {missing}"
            databases = [router.lsdb() for router in self.routers]
            assert all(each == databases[0] for each in databases), databases
            return True

        wait_for(converged, timeout=60)

    def logs(self):
        """The end of each log, by its title."""
        return {f"{file.parent.name} {file.stem}": file.read_text(errors="replace")[-8000:]
                for file in sorted(self.directory.glob("*/*.log"))}

    def stop(self):
        """Stop every daemon, and then raise if any did not end well."""
        with contextlib.ExitStack() as stack:
            for node in self.nodes:
                stack.callback(node.stop)

    def destroy(self):
        with contextlib.ExitStack() as stack:
            stack.callback(shutil.rmtree, self.directory)
            for node in self.nodes:
                stack.callback(node.destroy)
