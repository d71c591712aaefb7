"""The manual's configurations load, its commands work, and its links lead somewhere."""

import re
import subprocess

import pytest

from rig import BUILD, PATIENCE, SOURCE, wait_for, xisisd

NET = "net 49.0001.0000.0000.0001.00"
README, FROM_FRR = SOURCE / "README.md", SOURCE / "docs/from-frr.md"
PAGES = [README, *sorted(SOURCE.glob("docs/*.md"))]


def blocks(page):
    return re.findall(r"^```\w*\n(.*?)^```", page.read_text(), re.DOTALL | re.MULTILINE)


def accepted(file):
    result = xisisd("--check", "--config", file)
    assert result.returncode == 0, result.stderr
    return True


@pytest.mark.parametrize("name", sorted(path.name for path in (SOURCE / "examples").iterdir()))
def test_each_example_loads(name):
    assert accepted(SOURCE / "examples" / name)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_a_pages_configurations_load_and_its_links_lead_somewhere(page, tmp_path):
    for text in blocks(page):
        if re.match(r"(hostname|isis|interface|segment-routing|key-chain|profile) ", text):
            lacks_net = text.startswith(("isis", "profile")) and NET not in text
            (tmp_path / "router.conf").write_text(f"isis {NET}\n" * lacks_net + text)
            assert accepted(tmp_path / "router.conf")
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists()
        assert not anchor or anchor in [
            re.sub(r"[^\w -]", "", title).lower().replace(" ", "-")
            for title in re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)], (path, anchor)


def test_the_manuals_edit_in_json_deletes_the_interface(net):
    router = net.xisis("r1")
    router.isis["interfaces"]["interface"].append({"name": "eth2"})
    net.start()
    [edit] = [text for text in blocks(SOURCE / "docs/operations.md") if text.startswith("{")]
    assert "eth2" in router.say("show config")
    (router.directory / "edit.json").write_text(edit)
    router.ctl("edit", router.directory / "edit.json")
    assert "eth2" not in router.say("show config")


def test_the_readme_brings_up_a_router_that_answers_each_command_given_for_one_of_frrs(net):
    r1, r2 = net.bare("r1"), net.xisis("r2")
    near, _ = net.link(r1, r2)
    r1.batch([f"link set {near.name} down", f"link set {near.name} name eth1 up"])
    r2.start()
    [configuration] = [text for text in blocks(README) if text.startswith("hostname")]
    [commands] = [text for text in blocks(README) if "xisisd --config" in text]
    (r1.directory / "router.conf").write_text(configuration)
    (r1.directory / "build").symlink_to(BUILD)
    built, *steps, last = commands.replace("sudo ", "").splitlines()
    assert built == "scripts/install-packages build && make"

    script = ["mount -t tmpfs none /run", "mount -t tmpfs none /var/lib", f"cd {r1.directory}",
              *steps, "wait"]
    box = r1.spawn(["unshare", "--pid", "--mount-proc", "--kill-child", "sh", "-ec",
                    "\n".join(script)], "xisisd")

    def shell(command):
        return r1.run(["nsenter", "-t", box.pid, "--mount", "sh", "-c",
                       f"cd {r1.directory} && {command}"]).stdout

    wait_for(lambda: r2.labels().get(16001) and r2.ping("192.0.2.1", r2.ipv4), "the new router")
    wait_for(lambda: re.search(r"r2 +eth1 +2 +up", shell(last)), "its neighbour")
    shown = re.findall(r"^\| `show .*\| `(show .*)` \|$", FROM_FRR.read_text(), re.MULTILINE)
    assert len(shown) > 5 and all(shell(f"build/xisisctl {command}") for command in shown)


def test_the_demo_can_be_kept_explored_as_it_suggests_and_removed(net):
    """It has a /run of its own, so that it cannot remove a network that a user has kept."""
    script = f"""
        mount -t tmpfs none /run
        {SOURCE}/scripts/demo --keep >said
        sed -n 's/^  sudo //p' said | sed 's/(.*/shell/; s/ ping / ping -c 1 /' >suggested
        test $(wc -l <suggested) -eq 6
        ln -s {SOURCE}/scripts {SOURCE}/tests .
        sh -ex suggested </dev/null
        grep -q '<svg' network.svg
        test -z "$(ip netns list)$(ls /run/xisis-demo 2>/dev/null)"
    """
    node = net.bare("outside")
    result = node.spawn(["unshare", "--pid", "--mount-proc", "--kill-child", "env", "-C",
                         node.directory, "sh", "-ec", script], "demo")
    assert result.wait(120 * PATIENCE) == 0


def test_each_translation_of_an_frr_line_loads(tmp_path):
    tables = FROM_FRR.read_text().partition("## Commands")[0]
    lines = re.findall(r"^\| `.*\| `(.*)` \|$", tables, re.MULTILINE)
    assert len(lines) > 15
    for line in lines:
        (tmp_path / "router.conf").write_text(f"isis {{\n{NET}\n{line * (line != NET)}\n}}\n")
        assert accepted(tmp_path / "router.conf")


@pytest.mark.parametrize("script", ["check-structure", "demo", "install-packages", "lint", "test"])
def test_each_script_has_help(script):
    result = subprocess.run([SOURCE / "scripts" / script, "--help"], text=True, capture_output=True)
    assert result.returncode == 0 and result.stdout.lower().startswith("usage: ")
