"""Install the zoo as users do, and run it outside the checkout. `make check-install` calls this.

Each environment is new and empty. With --fresh it downloads every dependency; else it borrows this interpreter's.
"""

import subprocess
import sys
import sysconfig
import tempfile
from pathlib import Path

ROOT = Path(__file__).parent.parent.resolve()
SAMPLE = "from zoo.data.sources.samples import samples_folder; print(samples_folder() / 'humanoid3d_kick.txt')"


def quietly(*command, folder):
    done = subprocess.run([str(word) for word in command], cwd=folder, capture_output=True, text=True, timeout=1800)
    assert done.returncode == 0, f"{command}\n{done.stdout}\n{done.stderr}"
    return done


def check(source, folder, fresh):
    quietly(sys.executable, "-m", "venv", "--without-pip", "env", folder=folder)
    python, zoo = folder / "env/bin/python", folder / "env/bin/zoo"
    (packages,) = (folder / "env").glob("lib/*/site-packages")
    how = ("-c", ROOT / "constraints.txt") if fresh else ("--no-deps",)
    quietly(sys.executable, "-m", "pip", "--python", python, "install", *how, source, folder=folder)
    if not fresh:
        assert {path.name.partition("-")[0] for path in packages.iterdir()} == {"zoo", "motion_zoo"}
        # The .pth files of a folder that is added this way are not read, so an editable install stays out.
        (packages / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    assert quietly(python, "-c", "import zoo; print(zoo.__file__)", folder=folder).stdout.startswith(str(packages))
    clip = quietly(python, "-c", SAMPLE, folder=folder).stdout.strip()
    for args, output in (
        (("fit", "--config=demo", "--trainer.max_steps=2", "-o", "run"), "run/last.ckpt"),
        (("predict", clip, "-o", "future.bvh"), "future.bvh"),
        (("show", clip, "--then", "future.bvh", "-o", "view.html"), "view.html"),
    ):
        assert quietly(zoo, *args, folder=folder).stderr == ""
        assert (folder / output).stat().st_size
    print(f"{source}: fit, predict and show work")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        top = Path(scratch).resolve()
        quietly(sys.executable, "-m", "pip", "wheel", "--no-deps", ROOT, folder=top)
        for name, source in (("wheel", next(top.glob("*.whl"))), ("git", f"git+{ROOT.as_uri()}")):
            (top / name).mkdir()
            check(source, top / name, "--fresh" in sys.argv)
