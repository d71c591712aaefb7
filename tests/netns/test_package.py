"""What `make install` and `make deb` deliver, installed in a container and run by its systemd."""

import json
import os
import re
import shutil
import signal
import subprocess
from pathlib import Path

import pytest

from rig import PATIENCE, SOURCE, Container, Rally, capabilities, wait_for

PROGRAMS = {"sbin/xisisd": "man8/xisisd.8", "bin/xisisctl": "man1/xisisctl.1",
            "bin/xisis-netconf": "man1/xisis-netconf.1"}
CONFIG = "/etc/xisis/xisisd.conf"
INSTALLATION = (SOURCE / "docs/installation.md").read_text()


def output(*words, **options):
    result = subprocess.run(list(map(str, words)), text=True, capture_output=True, **options)
    assert not result.returncode, result.stdout + result.stderr
    return result.stdout + result.stderr


def make(*words):
    """One at a time, since both tests write build/man."""
    return output("flock", SOURCE / "Makefile", "make", "-s", "-C", SOURCE, *words)


def check_programs(prefix):
    for program, page in PROGRAMS.items():
        file = prefix / program
        assert re.fullmatch(rf"{file.name} \d+\.\d+\.\d+\n", output(file, "--version"))
        [source] = prefix.glob(f"share/man/{page}*")
        manual = output("man", "-E", "ascii", "-l", source, env=os.environ | {"MANWIDTH": "200"})
        offered = re.findall(r"--[a-z-]+|^  (?:[a-z-]+ )+(?= )", output(file, "--help"),
                             re.MULTILINE)
        assert offered and not [each for each in offered if each.strip() not in manual]

        elf = output("readelf", "-W", "--dynamic", "--program-headers", "--dyn-syms", file)
        assert re.search(r"Flags: NOW PIE", elf) and "GNU_RELRO" in elf
        assert re.search(r"GNU_STACK.* RW ", elf)
        assert "__stack_chk_fail" in elf and re.search(r"__\w*printf_chk", elf)


def check_data(prefix):
    share, daemon = prefix / "share", prefix / "sbin/xisisd"
    for example in "router.conf", "router.json":
        output(daemon, "--check", "--yang-dir", share / "xisis/yang",
               "--config", share / "doc/xisis/examples" / example)
    assert {"xisis", "ietf-isis", "ietf-routing"} <= {
        file.stem.partition("@")[0] for file in (share / "xisis/yang").iterdir()}
    [page] = share.glob("man/man5/xisisd.conf.5*")
    example = prefix.parent / "manual.conf"
    example.write_text(re.search(r"(?s)\.EX\n(.*)\.EE", output("zcat", "-f", page))[1]
                       .replace("\\-", "-"))
    output(daemon, "--check", "--config", example)
    for page in (share / "doc/xisis").rglob("*.md"):
        for link in re.findall(r"\]\((?!http|LICENSE)([^)#]+)", page.read_text()):
            assert (page.parent / link).exists(), f"{page.name} links to {link}"
    assert "xisis_labels" in output("readelf", "-sW", prefix / "lib/xisis/xisis.bpf.o")
    assert "Subsystem netconf" in (share / "xisis/sshd.conf").read_text()
    assert "_xisisctl" in output("bash", "-c", 'source "$0" && complete -p xisisctl',
                                 share / "bash-completion/completions/xisisctl")


@pytest.fixture
def system(net):
    """h1 - r1 - r2 - h2, where r1 has a systemd, no xisis and no source tree."""
    r1, r2 = net.xisis("r1"), net.xisis("r2")
    net.chain(net.host("h1"), r1, r2, net.host("h2"))
    r1.isis["graceful-restart"] = {"enabled": True}
    r2.start()
    with Container(r1) as container:
        if container.file(SOURCE).exists():
            container.run(f"mount -t tmpfs none {SOURCE}")
        yield container


def status(system, name):
    return system.run(f"systemctl show xisis --value --property {name}").stdout.strip()


def start(net, system):
    """Nothing has run so far. The daemon takes requests as soon as systemctl returns."""
    system.run("systemctl start xisis")
    assert status(system, "ActiveState") == "inactive"
    system.file("/tmp/r1.json").write_text(json.dumps(net["r1"].config))
    system.run(f"install -o xisis -g xisis -m 600 /tmp/r1.json {CONFIG}")
    system.run("systemctl start xisis")
    system.run("xisisctl save")
    assert status(system, "UnitFileState") == "enabled"
    net["h1"].talks_to(net["h2"])
    wait_for(lambda: "XDP attached in native mode" in journal(system, "info..info"))


def journal(system, priorities):
    return system.run(f"journalctl -t xisisd -o cat -p {priorities}").stdout


def check_confinement(system):
    daemon = system.main_process("xisis.service")
    protocol, *others = wait_for(lambda: capabilities(daemon))
    assert protocol == {"net_admin", "net_raw", "sys_nice"} and not any(others)
    process = Path(f"/proc/{daemon}")
    assert process.stat().st_uid and "Seccomp:\t2" in (process / "status").read_text()
    assert [path for path in ("etc", "etc/xisis", "usr", "var", "var/lib/xisis")
            if not os.statvfs(process / "root" / path).f_flag & os.ST_RDONLY] == \
        ["etc/xisis", "var/lib/xisis"]
    stranger = "setpriv --reuid nobody --regid nogroup"
    assert "denied" in system.run(f"{stranger} --clear-groups xisisctl get", check=False).stderr
    assert "denied" in system.run(f"{stranger} --clear-groups cat {CONFIG}", check=False).stderr
    system.run(f"{stranger} --groups xisis xisisctl show neighbors")


def check_reload(net, system):
    """The new file turns on what the start did not need, to try the confinement with that."""
    r1, r2 = net["r1"], net["r2"]
    system.file(CONFIG).write_text("nonsense")
    assert system.run("systemctl reload xisis", check=False).returncode
    wait_for(lambda: 'unknown word "nonsense"' in journal(system, "err"))
    for router, name in (r1, "to-r2"), (r2, "to-r1"):
        router.circuit(name)["bfd"] = {"enabled": True, "local-multiplier": 60}
    r1.config["ietf-interfaces:interfaces"] = {"interface": [
        {"name": "to-h1", "type": "iana-if-type:ethernetCsmacd",
         "ietf-ip:ipv6": {"dup-addr-detect-transmits": 7}}]}
    r2.commit()
    system.file(CONFIG).write_text(json.dumps(r1.config))
    system.run("systemctl reload xisis")
    wait_for(lambda: [each["local-state"] for each in r2.bfd_sessions().values()] == ["up", "up"])
    assert r1.sysctl("ipv6/conf/to-h1/dad_transmits") == 7
    system.run(f"xisisctl ping {r2.ipv4} --count 1")


def test_make_install_gives_a_service_that_needs_no_source(net, system):
    root = net.directory / "root"
    make("install", f"DESTDIR={root}")
    check_programs(root / "usr/local")
    check_data(root / "usr/local")
    shutil.copytree(root / "usr", system.file("/tmp/usr"), symlinks=True)
    system.run("cp -r /tmp/usr /")
    for command in re.findall(r"^sudo (system(?:d-.*|ctl enable.*))", INSTALLATION, re.MULTILINE):
        system.run(command)
    start(net, system)
    system.run("systemctl stop xisis")
    assert status(system, "Result") == "success" and not net["r1"].routes()


@pytest.fixture
def package():
    make("deb")
    [file] = SOURCE.glob("build/xisis_*.deb")
    return file


def test_the_package_is_clean_and_serves_from_installation_to_removal(net, system, package):
    r1, r2 = net["r1"], net["r2"]
    output("lintian", "--allow-root", "--fail-on", "error,warning", package)
    output("dpkg-deb", "--extract", package, net.directory / "root")
    check_programs(net.directory / "root/usr")
    check_data(net.directory / "root/usr")

    shutil.copy(package, system.file("/tmp"))
    install = f"dpkg --force-depends --install /tmp/{package.name}"
    system.run(install)
    assert system.run("xisisd --version").stdout == \
        "xisisd " + output("dpkg-deb", "--field", package, "Version")
    assert not system.run("systemd-analyze verify --man=no xisis.service").stderr
    system.run("systemd-analyze security --offline=yes --threshold=40 xisis.service")
    start(net, system)
    check_confinement(system)
    check_reload(net, system)

    # The upgrade brings this in, so that the hang below need not last a minute.
    drop_in = system.file("/etc/systemd/system/xisis.service.d/watchdog.conf")
    drop_in.parent.mkdir()
    drop_in.write_text(f"[Service]\nWatchdogSec={6 * PATIENCE}\n")
    changes = r2.adjacency_changes()["to-r1"]
    with Rally(net["h1"], net["h2"]) as rally:
        old = system.main_process("xisis.service")
        system.run(install)
        assert system.main_process("xisis.service") != old
        wait_for(lambda: system.run("xisisctl verify"), "the upgrade to take over")
        rally.play(100)
    assert r2.adjacency_changes()["to-r1"] == changes

    fed = status(system, "WatchdogTimestampMonotonic")
    wait_for(lambda: status(system, "WatchdogTimestampMonotonic") != fed, "the watchdog's food")
    assert status(system, "NRestarts") == "0"
    os.kill(system.main_process("xisis.service"), signal.SIGSTOP)
    wait_for(lambda: status(system, "NRestarts") == "1", "the watchdog to bite")
    wait_for(lambda: system.run("xisisctl verify"), "the next daemon to take over")
    net["h1"].talks_to(net["h2"])

    system.run("dpkg --remove xisis")
    assert not r1.routes() and "xdp" not in r1.ip("link show to-r2")[0]
