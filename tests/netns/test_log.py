"""A log that nobody reads holds up nothing."""

import os
import socket
import subprocess

from rig import wait_for
from rig.routing import BLACKHOLE, add_statics

ROUTES = 15_000


def start_unread(net, theirs):
    """A router that has had more to say than its standard error and its queue can hold."""
    router = net.xisis("r1")
    add_statics(router, {f"20.{n >> 8}.{n & 255}.0/24": BLACKHOLE
                         for n in range(ROUTES)})
    with router.entered():
        router.daemon = subprocess.Popen([*router.command_line(), "--log-level", "debug"],
                                         stderr=theirs)
    router.processes.append(router.daemon)
    os.close(theirs)
    wait_for(lambda: len(router.routes()) == ROUTES, "the routes")
    return router


def test_a_full_pipe_delays_neither_routes_nor_requests_nor_a_stop(net):
    ours, theirs = os.pipe()
    with open(ours):
        router = start_unread(net, theirs)
        wait_for(router.verify)
        router.stop()


def test_a_stalled_journal_hears_of_its_loss_when_it_reads_again(net):
    ours, theirs = socket.socketpair()
    ours.settimeout(30)
    with ours, ours.makefile() as log:
        start_unread(net, theirs.detach())
        assert any("log lines were lost" in line for line in log)
