"""What the daemon's threads may do once it runs, and what another local user may not."""

import os
import shutil
import signal
import socket
import subprocess
from pathlib import Path

import pytest

from netconf import Session
from rig import BUILD, capabilities, wait_for

NOBODY = 65534


def test_each_thread_keeps_only_what_it_needs_even_while_it_takes_over(net):
    r1, r2 = net.xisis("r1"), net.xisis("r2")
    net.link(r1, r2)
    r1.isis["graceful-restart"] = {"enabled": True}
    net.start()
    net.converge()
    r1.stop(signal.SIGKILL)
    with r2.frozen():
        r1.start()
        r1.wait_until_ready()
        assert r1.isis_state("xisis:status")["restarting"]
        assert capabilities(r1.daemon.pid)[0] == {"net_admin", "net_raw", "sys_nice"}
    wait_for(lambda: "XDP taken over" in r1.log())
    wait_for(r1.verify)
    programs = [link for link in Path(f"/proc/{r1.daemon.pid}/fdinfo").iterdir()
                if "\nprog_type:\t6\n" in link.read_text()]
    assert len(programs) == 1, "the last run's XDP program is still held"

    for router, name in (r1, "to-r2"), (r2, "to-r1"):
        router.circuit(name)["bfd"] = {"enabled": True}
        router.commit()
    wait_for(lambda: " up " in r1.ctl("show", "bfd").stdout.lower(), "BFD")
    session = Session(r1)
    session.config()
    protocol, *others = wait_for(lambda: capabilities(r1.daemon.pid))
    assert protocol == {"net_admin", "net_raw"}
    assert len(others) >= 3 and not any(others)


def test_files_of_another_user_are_still_saved_and_stay_theirs(net):
    r1 = net.xisis("r1")
    r1.command_line()
    for path, mode in (r1.directory, 0o700), (r1.config_file, 0o600):
        os.chown(path, NOBODY, NOBODY)
        path.chmod(mode)
    net.start()
    r1.ctl("set", "hostname", "renamed")
    r1.ctl("commit")
    r1.ctl("save")
    assert "renamed" in r1.config_file.read_text() and r1.config_file.owner() == "nobody"
    protocol, *others = wait_for(lambda: capabilities(r1.daemon.pid))
    assert protocol == {"net_admin", "net_raw", "sys_nice", "dac_override"}
    # The log's thread, the restart state's, and management's.
    assert {" ".join(sorted(each)) for each in others} == {"", "dac_override", "chown dac_override"}
    r1.stop()
    assert not (r1.run_dir / "netconf.sock").exists()


def test_another_user_can_read_and_change_nothing(net):
    r1, r2 = net.xisis("r1"), net.xisis("r2")
    net.link(r1, r2)
    r1.isis["graceful-restart"] = {"enabled": True}
    net.start()
    net.converge()
    r1.ctl("save")
    r1.directory.chmod(0o755)
    client = shutil.copy(BUILD / "xisisctl", r1.directory)
    state = r1.directory / "state"
    files = [r1.config_file, state / "restart", r1.run_dir / "xisisd.lock"]
    wait_for(lambda: all(file.exists() for file in files), "the daemon's files")

    def refusal(*words):
        with r1.entered():
            result = subprocess.run(words, user=NOBODY, group=NOBODY, extra_groups=[], cwd="/",
                                    text=True, capture_output=True)
        assert result.returncode and not result.stdout
        return result.stderr

    for command in "get", "save", "clear database":
        assert "denied" in refusal(client, "--run-dir", r1.run_dir, *command.split())
    for file in files:
        assert "denied" in refusal("cat", file) and "denied" in refusal("touch", file)
    for directory in r1.run_dir, state:
        assert "denied" in refusal("touch", directory / "new")
    assert "not permitted" in refusal(*r1.map_dump("xisis_labels").split())
    r1.verify()


def test_the_daemon_listens_on_no_unix_socket_that_anyone_could_have_taken_first(net):
    r1 = net.xisis("r1")
    net.start()
    assert "netconf.sock" in (sockets := r1.run("ss -xaH").stdout) and "@" not in sockets


@pytest.mark.parametrize("abstract", [False, True], ids=["path", "abstract"])
def test_a_service_manager_hears_of_readiness_life_and_the_end(net, abstract):
    r1 = net.xisis("r1")
    with r1.entered():
        manager = socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM)
    with manager:
        name = "@manager" if abstract else str(r1.directory / "notify")
        manager.bind(name.replace("@", "\0"))
        manager.settimeout(30)
        r1.daemon = r1.spawn(["env", f"NOTIFY_SOCKET={name}", "WATCHDOG_USEC=400000",
                              *r1.command_line()], "xisisd")
        assert manager.recv(99) == b"READY=1" and (r1.run_dir / "netconf.sock").exists()
        assert [manager.recv(99) for _ in range(3)] == [b"WATCHDOG=1"] * 3
        r1.daemon.terminate()
        while (message := manager.recv(99)) == b"WATCHDOG=1":
            continue
        assert message == b"STOPPING=1"
        r1.stop()
