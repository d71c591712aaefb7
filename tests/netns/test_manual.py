"""The configurations that the manual shows are ones that the daemon accepts."""

import re
import subprocess

import pytest

from rig import BUILD, SOURCE

NET = "net 49.0001.0000.0000.0001.00"


def accepted(file):
    result = subprocess.run([BUILD / "xisisd", "--check", "--config", file], text=True,
                            capture_output=True)
    assert result.returncode == 0, result.stderr
    return True


@pytest.mark.parametrize("name", sorted(path.name for path in (SOURCE / "examples").iterdir()))
def test_each_example_loads(name):
    assert accepted(SOURCE / "examples" / name)


def test_the_readmes_configuration_loads(tmp_path):
    [text] = re.findall(r"```\n(hostname .*?)```", (SOURCE / "README.md").read_text(), re.DOTALL)
    (tmp_path / "router.conf").write_text(text)
    assert accepted(tmp_path / "router.conf")


def test_each_translation_of_an_frr_line_loads(tmp_path):
    tables = (SOURCE / "docs" / "from-frr.md").read_text().partition("## Commands")[0]
    lines = re.findall(r"^\| `.*\| `(.*)` \|$", tables, re.MULTILINE)
    assert len(lines) > 15
    for line in lines:
        (tmp_path / "router.conf").write_text(f"isis {{\n{NET}\n{line * (line != NET)}\n}}\n")
        assert accepted(tmp_path / "router.conf")
