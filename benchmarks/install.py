"""Installs Harken as users do, outside the checkout and without torch, and runs every demo.

python -m benchmarks.install [wheel] [git]

The git install takes what is committed. Each needs the package index and some minutes.
"""

import json
import os
import subprocess
import sys
import tempfile
import venv
from pathlib import Path

CHECKOUT = Path(__file__).resolve().parent.parent
DEMOS = sorted(path.stem for path in (CHECKOUT / "stimuli" / "protocols").glob("*.toml"))


def run(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, **options)
    if done.returncode:
        sys.exit(f"{command} failed:\n{done.stderr}")
    return done.stdout


def try_install(route, scratch):
    venv.create(scratch / "env", with_pip=True)
    scripts = scratch / "env" / ("Scripts" if os.name == "nt" else "bin")
    target = f"git+{CHECKOUT.as_uri()}"
    if route == "wheel":
        run(scripts / "pip", "wheel", "--no-deps", "--wheel-dir", scratch, CHECKOUT)
        (target,) = scratch.glob("*.whl")
    run(scripts / "pip", "install", "--no-compile", target)
    assert "torch==" not in run(scripts / "pip", "freeze")
    elsewhere = {"cwd": scratch, "env": {**os.environ, "HARKEN_HOME": str(scratch / "home")}}
    for demo in DEMOS:
        arguments = ("demo", demo, "--headless", "--silent", "--seconds", "12", "--json")
        result = json.loads(run(scripts / "harken", *arguments, **elsewhere))
        run(scripts / "harken", "report", result["session"], **elsewhere)
        print(f"{route}: {demo} gave {len(result['readouts'])} readouts and a report", flush=True)


for route in sys.argv[1:] or ("wheel", "git"):
    with tempfile.TemporaryDirectory() as folder:
        try_install(route, Path(folder))
