"""A save that cannot finish leaves the old file whole."""

import shlex
import signal
from pathlib import Path

from netconf import SAVE, Session
from rig import wait_for


def test_a_full_disk_leaves_the_old_file_and_no_other(net):
    router = net.xisis("r1")
    disk = router.directory / "disk"
    disk.mkdir()
    mount = (f"mount -t tmpfs -o size=64k none {shlex.quote(str(disk))} && "
             f"cp {shlex.join(map(str, [router.config_file, disk]))}")
    router.wrapper = ["unshare", "--mount", "sh", "-c", f'{mount} && exec "$@"', "sh"]
    router.options = ["--config", disk / "config.json"]
    net.start()
    disk = Path(f"/proc/{router.daemon.pid}/root{disk}")
    with open(disk / "filler", "wb", buffering=0) as filler:
        assert filler.write(bytes(2**20)) < 2**20
    router.ctl("set", "hostname", "changed")
    router.ctl("commit")
    assert "No space left" in router.ctl("save", check=False).stderr
    assert (disk / "config.json").read_bytes() == router.config_file.read_bytes()
    assert {file.name for file in disk.iterdir()} == {"config.json", "filler"}
    (disk / "filler").unlink()
    router.ctl("save")
    assert "changed" in (disk / "config.json").read_text()


def test_a_kill_at_any_step_of_a_save_leaves_the_old_file(net):
    router = net.xisis("r1")
    net.start()
    for number, call in enumerate(["fchown", "fsync", "/^rename"]):
        before = router.config_file.read_bytes()
        session = Session(router)
        router.spawn(["strace", "-f", "-p", router.daemon.pid, "-e", f"trace={call}",
                      "-e", f"inject={call}:error=EIO:signal=KILL"], f"strace{number}")
        wait_for(lambda: "attached" in (router.directory / f"strace{number}.log").read_text())
        session.request(SAVE)
        assert router.daemon.wait(30) == -signal.SIGKILL
        assert router.config_file.read_bytes() == before
        router.restart(signal.SIGKILL)
    assert len(list(router.directory.glob("config.json?*"))) == 1
    router.ctl("save")
    assert router.config_file.read_bytes() != before
    assert not list(router.directory.glob("config.json?*"))
