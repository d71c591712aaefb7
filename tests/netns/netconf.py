"""A small NETCONF client, written from RFC 6241 and 6242, that can also misbehave."""

import re
import socket
from xml.etree import ElementTree
from xml.sax.saxutils import quoteattr

from rig.node import PATIENCE

BASE = "urn:ietf:params:xml:ns:netconf:base:1.0"
DEFAULT = "urn:ietf:params:xml:ns:netconf:default:1.0"
IETF = "urn:ietf:params:xml:ns:yang:"
NOTIFICATION = "urn:ietf:params:xml:ns:netconf:notification:1.0"
RUNNING = "<target><running/></target>"
CANDIDATE = "<target><candidate/></target>"
SAVE = "<copy-config><target><startup/></target><source><running/></source></copy-config>"


class RpcError(Exception):
    def __init__(self, element):
        self.element = element
        self.tag, self.path, self.app_tag, self.message = (
            element.findtext(f"{{{BASE}}}error-{name}")
            for name in ("tag", "path", "app-tag", "message"))
        super().__init__(f"{self.tag}: {self.path}: {self.message}")


def connect(router):
    client = socket.socket(socket.AF_UNIX)
    client.settimeout(30 * PATIENCE)
    client.connect(str(router.run_dir / "netconf.sock"))
    return client


def filtered(xpath):
    """A <get> whose XPath has module names as prefixes."""
    prefixes = "".join(f' xmlns:{name}="{IETF}{name}"'
                       for name in set(re.findall(r"(ietf-[\w-]+):", xpath)))
    return (f'<get><filter type="xpath" xmlns:xisis="urn:xisis:yang:xisis"{prefixes} '
            f"select={quoteattr(xpath)}/></get>")


def with_defaults(mode):
    return f'<with-defaults xmlns="{IETF}ietf-netconf-with-defaults">{mode}</with-defaults>'


def in_isis(content):
    """XML for the rig's instance, as a configuration or a subtree filter."""
    return (f'<routing xmlns="{IETF}ietf-routing" xmlns:nc="{BASE}"><control-plane-protocols>'
            f'<control-plane-protocol><type xmlns:i="{IETF}ietf-isis">i:isis</type>'
            f'<name>main</name><isis xmlns="{IETF}ietf-isis">{content}</isis>'
            "</control-plane-protocol></control-plane-protocols></routing>")


def texts(element, name):
    return [each.text for each in element.iterfind(f".//{{*}}{name}")]


class Session:
    def __init__(self, router, version="1.1"):
        self.socket = connect(router)
        self.input = self.socket.makefile("rb")
        self.chunked = False
        hello = self.receive()
        self.id = int(hello.findtext("{*}session-id"))
        self.capabilities = texts(hello, "capability")
        self.send(f'<?xml version="1.0" encoding="UTF-8"?><hello xmlns="{BASE}"><capabilities>'
                  f"<capability>urn:ietf:params:netconf:base:{version}</capability>"
                  "</capabilities></hello>")
        self.chunked = version == "1.1"

    def close(self):
        self.input.close()
        self.socket.close()

    def is_closed(self):
        """Wait for the server to end the session; false if it says anything first."""
        return self.input.read(1) == b""

    def send(self, message):
        data = message.encode()
        self.socket.sendall(b"\n#%d\n%s\n##\n" % (len(data), data) if self.chunked
                            else data + b"]]>]]>")

    def receive(self):
        data = b""
        if self.chunked:
            while (header := self.input.readline() + self.input.readline()) != b"\n##\n":
                data += self.input.read(int(header.removeprefix(b"\n#")))
        while not self.chunked and not data.endswith(b"]]>]]>"):
            byte = self.input.read(1)
            assert byte, "the server closed the session"
            data += byte
        return ElementTree.fromstring(data.removesuffix(b"]]>]]>"))

    def request(self, operation):
        self.send(f'<rpc message-id="a&amp;1" xmlns="{BASE}">{operation}</rpc>')

    def call(self, operation):
        self.request(operation)
        reply = self.receive()
        assert reply.tag == f"{{{BASE}}}rpc-reply" and reply.get("message-id") == "a&1"
        if (error := reply.find("{*}rpc-error")) is not None:
            raise RpcError(error)
        return reply

    def refusal(self, operation):
        try:
            self.call(operation)
        except RpcError as error:
            return error
        raise AssertionError(f"the server accepted {operation}")

    def subscribe(self, content=""):
        self.call(f'<create-subscription xmlns="{NOTIFICATION}">{content}</create-subscription>')

    def config(self, source="running", parameters=""):
        return self.call(f"<get-config><source><{source}/></source>{parameters}</get-config>")


def edit(content, options="", target=RUNNING):
    return f"<edit-config>{target}{options}<config>{in_isis(content)}</config></edit-config>"
