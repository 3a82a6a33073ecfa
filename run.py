"""Set up `.venv` if needed, then run the product or its tests. Needs Python 3.11 or later only.

python3 run.py [ARGUMENTS]        anova-explorer ARGUMENTS; with none, the dashboard
python3 run.py test [ARGUMENTS]   pytest ARGUMENTS
python3 run.py test --quick       the tests that are not marked slow, on all cores
"""

import hashlib
import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
HOME = ROOT / ".venv"
TOOLS = HOME / ("Scripts" if os.name == "nt" else "bin")
QUICK = ["-m", "not slow", "-n", "auto"]


def install(extras: str) -> None:
    """Install the project, unless that was done since its requirements last changed."""
    wanted = hashlib.sha256((ROOT / "pyproject.toml").read_bytes()).hexdigest()
    stamp = HOME / f"installed{extras}"
    if stamp.is_file() and stamp.read_text() == wanted:
        return
    print(f"Installing into {HOME}. This happens once.", file=sys.stderr)
    if not any(TOOLS.glob("pip*")):
        venv.create(HOME, with_pip=True)
    pip = [str(TOOLS / "python"), "-m", "pip", "install", "--quiet", "--editable", f".{extras}"]
    if subprocess.call(pip, cwd=ROOT):
        sys.exit("The installation failed: see pip's message above, then run this again.")
    stamp.write_text(wanted)


def main(arguments: list[str]) -> int:
    if arguments[:1] == ["test"]:
        install("[test]")
        words = [
            part for word in arguments[1:] for part in (QUICK if word == "--quick" else [word])
        ]
        return subprocess.call([str(TOOLS / "python"), "-m", "pytest", *words], cwd=ROOT)
    install("")
    try:
        return subprocess.call([str(TOOLS / "anova-explorer"), *arguments])
    except KeyboardInterrupt:
        return 130


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
