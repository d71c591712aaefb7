"""What `make install` and `make deb` deliver. Both are only unpacked, and run from there."""

import os
import re
import shlex
import shutil
import signal
import socket
import subprocess

from rig import SOURCE, capabilities, wait_for

PROGRAMS = {"sbin/xisisd": "man8/xisisd.8", "bin/xisisctl": "man1/xisisctl.1",
            "bin/xisis-netconf": "man1/xisis-netconf.1"}
UNIT = "lib/systemd/system/xisis.service"
USER = 64987


def output(*words, **options):
    result = subprocess.run(list(map(str, words)), text=True, capture_output=True, **options)
    assert not result.returncode, result.stdout + result.stderr
    return result.stdout + result.stderr


def make(*words):
    """One at a time, since both tests write build/man."""
    return output("flock", SOURCE / "Makefile", "make", "-s", "-C", SOURCE, *words)


def setting(unit, name):
    return " ".join(re.findall(rf"^{name}=(.*)", unit.read_text(), re.MULTILINE))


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
    assert "xisis_labels" in output("readelf", "-sW", prefix / "lib/xisis/xisis.bpf.o")
    assert "Subsystem netconf" in (share / "xisis/sshd.conf").read_text()
    assert "_xisisctl" in output("bash", "-c", 'source "$0" && complete -p xisisctl',
                                 share / "bash-completion/completions/xisisctl")


def check_service(net, root, prefix, unit):
    """Runs the unit's command, with its capabilities and signals and as a plain user.

    The daemon's mounts are its own. They hide the source, and put the unit's directories in place.
    """
    r1, r2 = net.xisis("r1"), net.xisis("r2")
    net.link(r1, r2)
    r1.isis["graceful-restart"] = {"enabled": True}
    r1.command_line()
    home = r1.directory / "home"
    home.mkdir()
    config = shutil.copy(r1.config_file, home / "xisisd.conf")
    for path in home, config:
        os.chown(path, USER, USER)
    r1.run_dir = home / "run"
    program, *arguments = shlex.split(
        setting(unit, "ExecStart").replace("/etc/xisis", str(home))
        .replace("$XISISD_OPTIONS", f"--run-dir {r1.run_dir} --state-dir {home}/state"))
    granted = ",".join("+" + name.removeprefix("CAP_").lower()
                       for name in setting(unit, "AmbientCapabilities").split())
    hide = 'mount -t tmpfs none "$0" && cd / && exec "$@"'

    def start():
        with r1.entered(), socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as manager:
            manager.bind("\0manager")
            manager.settimeout(30)
            r1.daemon = r1.spawn([
                "unshare", "--mount", "sh", "-c", hide, SOURCE, "setpriv", f"--reuid={USER}",
                f"--regid={USER}", "--clear-groups", "--no-new-privs", f"--inh-caps={granted}",
                f"--ambient-caps={granted}", "env", "NOTIFY_SOCKET=@manager", f"{root}{program}",
                *arguments], "xisisd")
            assert manager.recv(99) == b"READY=1"

    def ctl(*words):
        return r1.run(["unshare", "--mount", "sh", "-c", hide, SOURCE, prefix / "bin/xisisctl",
                       "--run-dir", r1.run_dir, *words]).stdout

    r2.start()
    start()
    r1.talks_to(r2)
    assert "r2" in wait_for(lambda: ctl("show", "hostnames"))
    assert wait_for(lambda: capabilities(r1.daemon))[0] == {"net_admin", "net_raw", "sys_nice"}
    ctl("save")
    config.write_text(config.read_text().replace('"r1"', '"renamed"'))
    r1.daemon.send_signal(signal.SIGHUP)
    wait_for(lambda: "renamed" in ctl("show", "config"))

    r1.stop(signal.Signals[setting(unit, "RestartKillSignal")])
    assert r1.ping(r2.ipv4)
    start()
    wait_for(lambda: "XDP taken over" in r1.log())
    wait_for(lambda: ctl("verify") is not None)
    assert "restarting gracefully" in r1.log()
    r1.stop(signal.Signals[setting(unit, "KillSignal")])
    assert not r1.routes()


def test_make_install_gives_a_whole_router_that_needs_no_source(net):
    root = net.directory / "root"
    prefix = root / "usr/local"
    make("install", f"DESTDIR={root}")
    check_programs(prefix)
    check_data(prefix)
    check_service(net, root, prefix, prefix / UNIT)


def test_the_package_is_clean_and_whole_and_starts_nothing_unconfigured(net):
    root, control = net.directory / "root", net.directory / "control"
    make("deb")
    [package] = SOURCE.glob("build/xisis_*.deb")
    output("lintian", "--allow-root", "--fail-on", "error,warning", package)
    output("dpkg-deb", "--extract", package, root)
    output("dpkg-deb", "--control", package, control)
    assert output(root / "usr/sbin/xisisd", "--version") == \
        "xisisd " + output("dpkg-deb", "--field", package, "Version")
    check_programs(root / "usr")
    check_data(root / "usr")

    unit = root / UNIT
    assert not (root / setting(unit, "ConditionPathExists").lstrip("/")).exists()
    assert setting(unit, "ConditionPathExists") in setting(unit, "ExecStart")
    # An upgrade must be one restart, and never a stop and a start.
    scripts = {file.name: file.read_text() for file in control.glob("p*")}
    assert "restart" in scripts["postinst"] and "stop" not in scripts.get("preinst", "")
    assert re.search(r'"\$1" = remove.*\n.*invoke stop', scripts["prerm"])
    assert scripts["postinst"].index("sysusers") < scripts["postinst"].index("tmpfiles")

    copy = net.directory / unit.name
    copy.write_text(unit.read_text().replace("=/usr/", f"={root}/usr/"))
    assert output("systemd-analyze", "verify", "--man=no", "--recursive-errors=no", copy) == ""
    output("systemd-analyze", "security", "--offline=yes", "--threshold=40", copy)
    check_service(net, root, root / "usr", unit)
