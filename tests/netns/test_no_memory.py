"""When libyang is refused memory, a client gets all that it asked for, or hears that it has not."""

import ctypes
import itertools
import json
import mmap
import subprocess

import pytest

from netconf import IETF, NOTIFICATION, SAVE, RpcError, Session, filtered, with_defaults
from rig import SOURCE, wait_for

NMDA = f'xmlns="{IETF}ietf-netconf-nmda" xmlns:ds="{IETF}ietf-datastores"'
READS = {
    "routes": filtered("/ietf-routing:routing/ribs | //ietf-isis:database"),
    "monitoring": filtered("/ietf-netconf-monitoring:netconf-state/statistics"),
    "tags": filtered("//ietf-isis:local-rib | //ietf-isis:interfaces").replace(
        "</get>", with_defaults("report-all-tagged") + "</get>"),
    "origins": f"<get-data {NMDA}><datastore>ds:operational</datastore><with-origin/>"
               "<config-filter>true</config-filter></get-data>",
    "action": f'<action xmlns="{IETF}1"><routing xmlns="{IETF}ietf-routing"><ribs><rib>'
              f'<name>ipv4-unicast</name><active-route><destination-address xmlns="{IETF}'
              'ietf-ipv4-unicast-routing">%s</destination-address></active-route></rib></ribs>'
              "</routing></action>",
    "rpc": '<verify xmlns="urn:xisis:yang:xisis"/>',
}


class Countdowns(ctypes.Structure):
    """As in starve.c."""
    _fields_ = [("nodes", ctypes.c_int), ("long_texts", ctypes.c_int)]


@pytest.fixture
def starved(net):
    """A router, and the counts down to the allocation that its libyang is refused."""
    router = net.xisis("r1")
    library, file = router.directory / "starve.so", router.directory / "countdown"
    subprocess.run(["cc", "-D_GNU_SOURCE", "-shared", "-fPIC", "-o", library,
                    SOURCE / "tests/netns/starve.c"], check=True)
    file.write_bytes(bytes(ctypes.sizeof(Countdowns)))
    router.wrapper = ["env", f"LD_PRELOAD={library}", f"STARVE_FILE={file}",
                      "ASAN_OPTIONS=verify_asan_link_order=0"]
    net.start()
    with file.open("r+b") as opened:
        return router, Countdowns.from_buffer(mmap.mmap(opened.fileno(), 0))


def shape(reply):
    return [(each.tag, each.attrib) for each in reply.iter()]


@pytest.mark.parametrize("read", READS)
def test_a_reply_is_whole_or_an_error(starved, read):
    router, countdowns = starved
    session, request = Session(router), READS[read].replace("%s", router.ipv4)
    refused = 0
    for place in itertools.count(1):
        countdowns.nodes = place
        try:
            reply = session.call(request)
        except RpcError:
            refused += 1
            continue
        if countdowns.nodes:
            break
        countdowns.nodes = 0
        assert shape(reply) == shape(session.call(request)), f"without node {place}"
    assert refused


def test_a_notification_is_whole_or_its_session_is_closed(starved):
    router, countdowns = starved
    router.isis["lsp-mtu"] = 1400
    router.commit()
    replay = (f'<create-subscription xmlns="{NOTIFICATION}"><filter><netconf-config-change/>'
              "</filter><startTime>1970-01-01T00:00:00Z</startTime></create-subscription>")
    for place in itertools.count(1):
        session = Session(router)
        countdowns.nodes = place
        try:
            session.call(replay)
            if not session.input.peek(1):
                continue
            change = session.receive().find("{*}netconf-config-change")
            assert [each.tag.partition("}")[2] for each in change.iter()][1:] == [
                "changed-by", "username", "session-id", "datastore"]
            if countdowns.nodes:
                break
        except RpcError:
            pass
        finally:
            countdowns.nodes = 0
            session.close()
    wait_for(lambda: "out of memory" in router.log())


def test_a_saved_file_is_whole_even_if_libyang_cannot_hold_its_text(starved):
    router, countdowns = starved
    session = Session(router)
    countdowns.long_texts = 1
    session.call(SAVE)
    assert json.loads(router.config_file.read_text())["ietf-system:system"] == {"hostname": "r1"}
