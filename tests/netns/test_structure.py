"""That scripts/check-structure, which the lint runs, finds what it is there to find."""

import subprocess

import pytest

from rig import SOURCE


@pytest.mark.parametrize("file, text, complaint", [
    ("isis/a.c", '#include "wire/b.h"\nconst char *const names[] = { "a" };', None),
    ("wire/a.c", '#include "isis/b.h"', "includes isis/b.h"),
    ("wire/a.c", '#include "../isis/b.h"', "includes ../isis/b.h"),
    ("extra/a.c", "", "extra/ is in no layer"),
    ("isis/a.c", "#include <time.h>\nlong now(void) { return time(0); }", "uses time"),
    ("isis/a.c", "#include <unistd.h>\nint shut(void) { return close(9); }", "uses close"),
    ("isis/a.c", "int next(void) { static int last; return ++last; }", "writable global"),
    ("isis/a.c", "_Thread_local int last = 1;", "writable global"),
])
def test_upward_includes_system_calls_and_globals_are_found(tmp_path, file, text, complaint):
    for name, content in (("wire/b.h", ""), ("isis/b.h", ""), (file, text + "\nint f(void) {}")):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(content)
    subprocess.run(["cc", "-c", "-iquote", ".", file], cwd=tmp_path, check=True)
    result = subprocess.run([SOURCE / "scripts/check-structure", tmp_path, tmp_path / "a.o"],
                            text=True, capture_output=True)
    assert result.returncode == bool(complaint), result.stderr
    assert (complaint or "") in result.stderr
