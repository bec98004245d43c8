"""Prints the dependencies in pyproject.toml, each held to its lowest declared version."""

import re
import sys
import tomllib
from pathlib import Path

project = tomllib.loads(Path("pyproject.toml").read_text("utf-8"))["project"]
for requirement in project["dependencies"]:
    if not re.match(r"[^;]*>=", requirement):
        sys.exit(f"pyproject.toml declares no lowest version in {requirement!r}")
    print(requirement.replace(">=", "==", 1))
print("pyparsing<3.3")  # Later ones warn of how the lowest Matplotlib calls them.
