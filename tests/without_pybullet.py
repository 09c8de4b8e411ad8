"""Make an environment like this one but without PyBullet: `python tests/without_pybullet.py FOLDER`.

It links to this interpreter's packages, so it downloads nothing.
"""

import sys
import sysconfig
import venv
from pathlib import Path

if __name__ == "__main__":
    folder = Path(sys.argv[1])
    venv.create(folder, clear=True, symlinks=True)
    (packages,) = folder.glob("lib/*/site-packages")
    for each in Path(sysconfig.get_path("purelib")).iterdir():
        if not each.name.startswith("pybullet"):
            (packages / each.name).symlink_to(each)
