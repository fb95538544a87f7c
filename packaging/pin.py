"""Rewrite the pinned versions from what is installed in the environment that runs this."""

import tomllib
from importlib.metadata import distribution
from pathlib import Path

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

FOLDER = Path(__file__).resolve().parent


def pins(requirements: list[str]) -> dict[str, str]:
    """A line for each package and all that it needs. A requirement's marker passes to its needs."""
    lines: dict[str, str] = {}
    waiting = [(Requirement(text), str(Requirement(text).marker or "")) for text in requirements]
    waiting.sort(key=lambda item: not item[1])  # unconditional ones first
    while waiting:
        requirement, marker = waiting.pop()
        name = canonicalize_name(requirement.name)
        if name not in lines and (not requirement.marker or requirement.marker.evaluate({"extra": ""})):
            found = distribution(name)
            if name.startswith("backports"):  # it does not install on a Python that has the real thing
                marker = str(requirement.marker or marker)
            lines[name] = f"{name}=={found.version}" + (f"; {marker}" if marker else "")
            waiting += [(Requirement(text), marker) for text in found.requires or []]
    return lines


if __name__ == "__main__":
    project = tomllib.loads((FOLDER.parent / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    running, testing = pins(project["dependencies"]), pins(project["optional-dependencies"]["test"])
    extra = sorted(line for name, line in testing.items() if name not in running)
    (FOLDER / "requirements.txt").write_text("\n".join(sorted(running.values())) + "\n")
    (FOLDER / "requirements-test.txt").write_text("\n".join(["-r requirements.txt", *extra]) + "\n")
