"""Gathering the licence texts of all that the one-folder application holds."""

import ast
import re
import shutil
import subprocess
import sys
import sysconfig
from collections.abc import Iterable
from importlib.metadata import distribution
from pathlib import Path

KEPT = Path(__file__).resolve().parent / "licences"  # for libraries whose wheels carry no text
_SAME_TERMS = {"shiboken6": "pyside6-essentials"}
_LICENCE = re.compile(r"licen[cs]e|copying|notice", re.IGNORECASE)


def library_texts(name: str) -> dict[Path, Path]:
    """Each text of an installed library, by the place that it gets in that library's folder."""
    texts = {path.relative_to(path.parent): path for path in (KEPT / _SAME_TERMS.get(name, name)).glob("*")}
    for file in distribution(name).files or []:
        if _LICENCE.search(str(file)) and file.suffix not in (".py", ".pyc", ".pyi"):
            texts[Path(*file.parts[1:])] = Path(file.locate())
    return texts


def python_text() -> Path | None:
    places = Path(sysconfig.get_path("stdlib"), "LICENSE.txt"), Path(sys.base_prefix, "LICENSE.txt")
    return next(filter(Path.is_file, places), None)


def system_libraries(contents: Path) -> list[Path]:
    """The files that PyInstaller's table of contents shows it to have taken from neither a wheel nor Python."""
    (entries,) = ast.literal_eval(contents.read_text(encoding="utf-8"))
    binaries = (Path(source) for _, source, kind in entries if kind == "BINARY")
    return [each for each in binaries if "site-packages" not in each.parts and "python" not in each.name]


def debian_text(library: Path) -> Path | None:
    """The copyright file of the package that holds a library of this name."""
    if not shutil.which("dpkg-query"):
        return None
    pattern = f"*-linux-*/{library.name}"
    owner = subprocess.run(["dpkg-query", "--search", pattern], capture_output=True, text=True).stdout.partition(":")[0]
    text = Path("/usr/share/doc", owner, "copyright")
    return text if owner and text.is_file() else None


def gather(folder: Path, libraries: Iterable[str], system: Iterable[Path]) -> list[str]:
    """Copy the texts into `folder`. Returns the names of those for which there is none."""
    texts: dict[Path, Path] = {}
    lacking = []
    for name in libraries:
        if not (own := library_texts(name)):
            lacking.append(name)
        texts |= {name / place: text for place, text in own.items()}
    for name, text in [("python", python_text()), *((f"system/{each.name}", debian_text(each)) for each in system)]:
        if text:
            texts[Path(name, text.name)] = text
        else:
            lacking.append(name)
    # Debian's copyright files refer to these.
    texts |= {Path("system/common-licenses", text.name): text for text in Path("/usr/share/common-licenses").glob("*")}
    for place, text in texts.items():
        (folder / place).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(text, folder / place)
    return lacking
