"""Machine code on disk is used while it is current, and never after."""

import shutil
import subprocess
import sys
from pathlib import Path

import fairlot.compiled

INNER = "from fairlot.compiled import step\n\n@step\ndef inner():\n    return {}\n"
OUTER = """
from fairlot.compiled import kernel
from fairlot.inner import inner

@kernel
def outer():
    return inner()

print(outer(), sum(outer.stats.cache_hits.values()))
"""


def test_a_cached_kernel_is_renewed_when_a_step_in_another_file_changes(tmp_path):
    package = tmp_path / "fairlot"
    package.mkdir()
    shutil.copy(fairlot.compiled.__file__, package)
    Path(package, "__init__.py").touch()
    Path(package, "outer.py").write_text(OUTER)

    def answer_and_cache_hits(constant):
        Path(package, "inner.py").write_text(INNER.format(constant))
        command = [sys.executable, "-B", "-m", "fairlot.outer"]
        return subprocess.check_output(command, cwd=tmp_path, text=True).split()

    assert [answer_and_cache_hits(constant) for constant in (1, 1, 2)] == [["1", "0"], ["1", "1"], ["2", "0"]]
