"""Set up `.venv` if needed, then run the product or its tests. Needs Python 3.11 or later only.

python3 run.py [ARGUMENTS]        anova-explorer ARGUMENTS; with none, the dashboard
python3 run.py test [ARGUMENTS]   pytest ARGUMENTS, on all usable cores
python3 run.py test --quick       the tests that are not marked slow
"""

# Python 3.6 must get as far as the message in `main`, so the annotations are quoted.

import hashlib
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

OLDEST = (3, 11)
ROOT = Path(__file__).resolve().parent
HOME = ROOT / ".venv"
TOOLS = HOME / ("Scripts" if os.name == "nt" else "bin")
PYTHON = str(TOOLS / "python")
PARALLEL = ["-n", "auto"]
QUICK = ["-m", "not slow"]


def say(words: str) -> None:
    print(words, file=sys.stderr, flush=True)


def answer(*arguments: str) -> str:
    """What the Python of `.venv` prints, or nothing if it fails."""
    try:
        return subprocess.check_output([PYTHON, *arguments], stderr=subprocess.DEVNULL).decode()
    except (OSError, subprocess.CalledProcessError):
        return ""


def venv_version() -> "tuple[int, ...]":
    """Of the Python in `.venv`. Empty if none works there."""
    code = "import sys; assert sys.prefix != sys.base_prefix; print(*sys.version_info[:2])"
    return tuple(map(int, answer("-I", "-c", code).split()))


def step(words: "list[str]", remedy: str) -> None:
    """Its progress goes to stderr, since the product's output may be on its way into a file."""
    if subprocess.call(words, cwd=ROOT, stdout=sys.stderr):
        sys.exit(f"The installation failed: see the message above. {remedy}")


def requirements(extra: str) -> "tuple[list[str], list[str]]":
    """Return the libraries that must be installed, and those that serve one file format.

    The second kind are the dependencies with a marker, which is left off here.
    """
    import tomllib

    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]

    def of_extra(name: str) -> "list[str]":
        found = []
        for entry in project["optional-dependencies"][name]:
            own = re.fullmatch(re.escape(project["name"]) + r"\[(.*)\]", entry)
            found += [x for y in own[1].split(",") for x in of_extra(y.strip())] if own else [entry]
        return found

    needed = [entry for entry in project["dependencies"] if ";" not in entry]
    formats = [entry.partition(";")[0] for entry in project["dependencies"] if ";" in entry]
    return needed + (of_extra(extra) if extra else []), formats


def install_wheels(pip: "list[str]", libraries: "list[str]") -> None:
    """Install those libraries that have a wheel for this Python, and name the others."""

    def fails(*names: str) -> int:
        return subprocess.call([*pip, "--only-binary", ":all:", *names], stdout=sys.stderr)

    if fails(*libraries):
        for library in filter(fails, libraries):
            say(f"Going on without {library}. Only files of its format will not open or save.")


def install(extra: str) -> None:
    """Install the project, unless that was done for these requirements, folder and Python."""
    if (HOME / "pyvenv.cfg").is_file():
        version, clear = venv_version(), ["--clear"]
    else:  # whatever else is there is not ours to remove
        version, clear = (), []
    if version < OLDEST:
        if clear:
            say(f"The Python in {HOME} is too old or no longer works, so it is set up anew.")
        create = [sys.executable, "-m", "venv", "--without-pip", *clear, str(HOME)]
        step(create, f"Check that you may write to {HOME}.")
        version = venv_version()
    declared = hashlib.sha256((ROOT / "pyproject.toml").read_bytes()).hexdigest()
    wanted, stamp = ascii((declared, str(ROOT), version)), HOME / f"installed{extra}"
    if stamp.is_file() and stamp.read_text() == wanted and command():
        return
    say(f"Installing into {HOME}. This happens once, and takes a few minutes.")
    if not answer("-m", "pip", "--version"):
        remedy = "On Debian and Ubuntu, install python3-venv. Then run this again."
        step([PYTHON, "-m", "ensurepip", "--default-pip"], remedy)
    pip = [PYTHON, "-m", "pip", "install", "--disable-pip-version-check"]
    needed, formats = requirements(extra)
    remedy = f"Run this again. If it fails again, delete {HOME}."
    step([*pip, *needed], remedy)
    install_wheels(pip, formats)
    step([*pip, "--no-deps", "--editable", "."], remedy)
    stamp.write_text(wanted)


def command() -> str:
    """The installed product, or nothing."""
    return shutil.which(str(TOOLS / ("anova-explorer" + ".exe" * (os.name == "nt")))) or ""


def main(arguments: "list[str]") -> int:
    if sys.version_info < OLDEST:
        needed, found = (".".join(map(str, version[:2])) for version in (OLDEST, sys.version_info))
        sys.exit(
            f"ANOVA Explorer needs Python {needed} or later, and this is Python {found}. Install "
            f"a newer one, and run this with it, such as: python{needed} run.py"
        )
    if arguments[:1] == ["test"]:
        install("test")
        # The tests start dozens of processes. Where Python is told to keep no bytecode, as in many
        # containers, each would compile the package again.
        answer("-m", "compileall", "-q", str(ROOT / "explorer"))
        words = [
            part for word in arguments[1:] for part in (QUICK if word == "--quick" else [word])
        ]
        return subprocess.call([PYTHON, "-m", "pytest", *PARALLEL, *words], cwd=ROOT)
    install("")
    return subprocess.call([command(), *arguments])


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(130)
