# SPDX-License-Identifier: GPL-3.0-or-later
"""The Python packages import only those before them, and none imports the command."""

import ast
import importlib.util
from pathlib import Path

PACKAGE = Path(__file__).parents[2] / "python/spacetime"
ORDER = ("_binding _formats _arrays _blocks _sweep theory usrp views _grc _pickles _words _plots "
         "_figures _jobs cli").split()


def imports(path):
    """The parts of the package that a file names."""
    home = ".".join(("gnuradio", *path.relative_to(PACKAGE.parent).parts[:-1]))
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, (ast.Import, ast.ImportFrom)):
            start = ""
            if isinstance(node, ast.ImportFrom):
                start = "." * node.level + (node.module or "")
                start = importlib.util.resolve_name(start, home) + "."
            for words in ((start + alias.name).split(".") for alias in node.names):
                if words[:2] == ["gnuradio", "spacetime"]:
                    yield from set(words[2:3]) & set(ORDER)


def test_each_part_imports_only_those_before_it():
    for path in PACKAGE.rglob("*.py"):
        part = path.relative_to(PACKAGE).parts[0].removesuffix(".py")
        place = ORDER.index("_plots" if part == "__init__" else part)
        assert set(imports(path)) <= set(ORDER[:place + 1]), path


def test_only_the_command_prints_or_parses():
    for path in set(PACKAGE.rglob("*.py")) - set(PACKAGE.glob("cli/**/*.py")):
        nodes = list(ast.walk(ast.parse(path.read_text())))
        names = {getattr(node, "id", None) or getattr(node, "attr", None) for node in nodes}
        assert not names & {"print", "ArgumentParser", "Namespace"}, path
