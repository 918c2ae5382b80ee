"""An environment that has what `pip install .` brings, and none of the tools for tests."""

import sysconfig
import venv
from importlib.metadata import distribution
from pathlib import Path

from packaging.requirements import Requirement


def needed_by(name, extras=frozenset(), seen=None):
    """Yield a distribution and all that it requires."""
    seen = set() if seen is None else seen
    if (name, extras) in seen:
        return
    seen.add((name, extras))
    yield (found := distribution(name))
    for need in map(Requirement, found.requires or ()):
        if not need.marker or any(need.marker.evaluate({"extra": extra}) for extra in ("", *extras)):
            yield from needed_by(need.name, frozenset(need.extras), seen)


def plain_python(folder):
    """Make it in `folder` out of links into the present environment, and return its interpreter."""
    venv.create(folder, symlinks=True)
    packages = Path(sysconfig.get_path("purelib", "venv", {"base": folder}))
    tops = {file.parts[0]: one for one in needed_by("fairlot") for file in one.files}
    for top in tops.keys() - {"..", "__pycache__"}:
        (packages / top).symlink_to(tops[top].locate_file(top))
    return folder / "bin" / "python"
