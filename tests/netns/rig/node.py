"""A network namespace, its interfaces, and the processes and traffic that start in it."""

import contextlib
import ctypes
import dataclasses
import json
import os
import shlex
import socket
import subprocess
import threading
import time
from pathlib import Path

CLONE_NEWNET = 0x40000000
LIBC = ctypes.CDLL(None, use_errno=True)

# Stretches every timeout, for emulated machines.
PATIENCE = float(os.environ.get("XISIS_TEST_PATIENCE", "1"))


def wait_for(condition, what="", timeout=30):
    """Return the first true value of condition(). One that fails an assertion is tried again."""
    deadline = time.monotonic() + timeout * PATIENCE
    pause = 0.01
    while True:
        try:
            if value := condition():
                return value
            last = repr(value)
        except AssertionError as error:
            last = str(error)
        if time.monotonic() > deadline:
            raise AssertionError(f"timed out waiting for {what or condition.__name__}: {last}")
        time.sleep(pause * PATIENCE)
        pause = min(2 * pause, 0.25)


def kernel_has_mpls():
    return Path("/proc/sys/net/mpls").exists()


def _set_namespace(file):
    if LIBC.setns(file.fileno(), CLONE_NEWNET):
        raise OSError(ctypes.get_errno(), "setns")


@dataclasses.dataclass
class Interface:
    node: "Node"
    name: str
    mac: str
    ipv4: str | None = None
    ipv6: str | None = None

    def set(self, settings):
        self.node.run(f"ip link set dev {self.name} {settings}")

    @contextlib.contextmanager
    def dropping(self, match=""):
        """Meanwhile it loses what arrives, or what matches this nftables rule, and stays up."""
        table = f"netdev cut-{self.name}"
        self.node.run("nft -f -", input=f"""table {table} {{
            chain in {{ type filter hook ingress device "{self.name}" priority 0; {match} drop; }}
        }}""")
        try:
            yield
        finally:
            self.node.run(f"nft delete table {table}")


class Node:
    def __init__(self, network, name, number):
        self.name = name
        self.number = number
        self.namespace = f"{network.name}-{name}"
        self.directory = network.directory / name
        self.interfaces = {}
        self.processes = []
        self.ipv4 = self.ipv6 = None

    def create(self):
        self.directory.mkdir()
        subprocess.run(["ip", "netns", "add", self.namespace], check=True)
        for scope in "all", "default":
            self.sysctl(f"ipv4/conf/{scope}/rp_filter", 0)
            self.sysctl(f"ipv6/conf/{scope}/accept_dad", 0)
        self.run("ip link set lo up")

    def destroy(self):
        for process in self.processes:
            process.kill()
            process.wait()
        subprocess.run(["ip", "netns", "delete", self.namespace])

    def attach(self, interface, peer, metric):
        """Take note of a new interface. `peer` is the far end, or None on a LAN."""

    def start(self):
        pass

    def stop(self):
        pass

    @contextlib.contextmanager
    def entered(self):
        """Sockets and processes that this thread makes meanwhile belong to the namespace."""
        with open("/proc/thread-self/ns/net") as home, open(f"/run/netns/{self.namespace}") as away:
            _set_namespace(away)
            try:
                yield
            finally:
                _set_namespace(home)

    def run(self, command, check=True, input=None):
        """Run a command, given as a list or as one string, with no shell."""
        words = shlex.split(command) if isinstance(command, str) else list(map(str, command))
        with self.entered():
            result = subprocess.run(words, input=input, text=True, capture_output=True,
                                    timeout=60 * PATIENCE)
        assert not (check and result.returncode), \
            f"{self.name}: {shlex.join(words)}: {result.stderr}{result.stdout}"
        return result

    def spawn(self, words, log):
        """Start a process that ends with the network, and add its output to the named log."""
        with open(self.directory / f"{log}.log", "a") as output:
            process = subprocess.Popen(["ip", "netns", "exec", self.namespace, *map(str, words)],
                                       stdin=subprocess.DEVNULL, stdout=output, stderr=output,
                                       start_new_session=True)
        self.processes.append(process)
        return process

    def ip(self, arguments):
        """What `ip -json` prints. Of a labelled route's two "dst" keys, the prefix wins."""
        return json.loads(self.run(f"ip -json {arguments}").stdout or "[]",
                          object_pairs_hook=lambda pairs: dict(reversed(pairs)))

    def batch(self, commands):
        self.run("ip -batch -", input="".join(f"{command}\n" for command in commands))

    def sysctl(self, path, value=None):
        """Read a number under /proc/sys/net, having set it if a value is given."""
        file = Path("/proc/sys/net", path)
        with self.entered():
            if value is not None:
                file.write_text(str(value))
            return int(file.read_text())

    def counted(self, name):
        """One of the kernel's counters, by nstat's name for it."""
        return int(self.run(f"nstat -asz {name}").stdout.split()[2])

    def routes(self, selector="proto isis"):
        """The kernel's IPv4 and IPv6 routes by destination, which has no /32 or /128."""
        return {route["dst"]: route
                for family in "46" for route in self.ip(f"-{family} route show {selector}")}

    def ways_to(self, address):
        """The interfaces of the IS-IS route to exactly this destination."""
        family = 6 if ":" in address else 4
        return {hop.get("dev") for route in self.ip(f"-{family} route show {address} proto isis")
                for hop in route.get("nexthops", [route])}

    def ping(self, address, source=None, options=""):
        """Whether one echo request is answered."""
        source = f"-I {source}" if source else ""
        command = f"ping -n -c 1 -W {PATIENCE} {source} {options} {address}"
        return self.run(command, check=False).returncode == 0

    def tcp(self, server, address, source=None, size=200_000):
        """Whether random bytes reach the node `server` at `address` and all come back."""
        family = socket.AF_INET6 if ":" in address else socket.AF_INET
        data = os.urandom(size)
        with server.entered():
            listener = socket.create_server((address, 0), family=family)
        with self.entered():
            client = socket.socket(family)
        with listener, client:
            listener.settimeout(10 * PATIENCE)
            client.settimeout(10 * PATIENCE)
            echo = threading.Thread(target=_echo, args=(listener, size))
            echo.start()
            try:
                client.bind((source or "", 0))
                client.connect(listener.getsockname())
                client.sendall(data)
                return client.makefile("rb").read(size) == data
            except OSError:
                return False
            finally:
                echo.join()

    def talks_to(self, server):
        """Assert that ping, at length, and then TCP reach each address of another node."""
        for source, address in (self.ipv4, server.ipv4), (self.ipv6, server.ipv6):
            if source and address:
                wait_for(lambda: self.ping(address, source), f"{address} to answer {self.name}")
                assert self.tcp(server, address, source), f"no TCP from {self.name} to {address}"

    def send_frames(self, interface, frames):
        with self.entered(), socket.socket(socket.AF_PACKET, socket.SOCK_RAW) as sender:
            sender.bind((interface.name, 0))
            for frame in frames:
                sender.send(frame)


def _echo(listener, size):
    with contextlib.suppress(OSError), listener.accept()[0] as connection:
        connection.settimeout(listener.gettimeout())
        connection.sendall(connection.makefile("rb").read(size))


class Host(Node):
    """Takes its addresses from its first link, and its default routes from the far end of that."""

    def attach(self, interface, peer, metric):
        if len(self.interfaces) == 1:
            self.ipv4, self.ipv6 = interface.ipv4, interface.ipv6
            if peer:
                self.batch(f"route add default via {gateway} dev {interface.name}"
                           for gateway in (peer.ipv4, peer.ipv6) if gateway)


class Router(Node):
    """What xisis and FRR have in common. `sr` says whether Segment Routing is on."""

    def __init__(self, network, name, number, sr=True, ipv4=True, ipv6=True, srgb=(16000, 23999)):
        super().__init__(network, name, number)
        self.sr = sr
        self.srgb = srgb
        self.system_id = f"0000.0000.{number:04}"
        self.ipv4 = f"10.0.0.{number}" if ipv4 else None
        self.ipv6 = f"2001:db8::{number}" if ipv6 else None
        self.loopbacks = [address for address in (self.ipv4, self.ipv6) if address]
        self.sids = {}
        if ipv4:
            self.sids[f"{self.ipv4}/32"] = number
        if ipv6:
            self.sids[f"{self.ipv6}/128"] = 100 + number

    def create(self):
        super().create()
        self.sysctl("ipv4/ip_forward", 1)
        self.sysctl("ipv6/conf/all/forwarding", 1)
        self.batch(f"address add {address} dev lo" for address in self.loopbacks)

    def wait_until_ready(self):
        pass
