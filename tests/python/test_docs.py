# SPDX-License-Identifier: GPL-3.0-or-later
"""The samples in the README and the docs, page by page and in order.

Python runs. Every gr_spacetime command must parse, and runs too unless it needs a radio, a cluster,
a window, a shell or minutes. A simulation is cut short.
"""

import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest
from gnuradio.spacetime import cli

import background

ROOT = Path(__file__).parents[2]
PAGES = {str(path.relative_to(ROOT)): path.read_text()
         for path in sorted([*ROOT.glob("README.md"), *ROOT.glob("docs/**/*.md")])}
COMMANDS = {path.stem for path in ROOT.glob("python/spacetime/cli/commands/*.py")}
OF_THE_RUN_SCRIPT = set(re.findall(r"^# +\./run ([a-z]\S*)", (ROOT / "run").read_text(), re.M))
QUICK = {"analyze", "demo", "outage", "plot", "rx", "sim", "tx"}
NEEDS_MORE = re.compile(r"usrp:|--gui|--scheduler|--help")
PLACEHOLDER = re.compile(r" \[|\.\.\.|\$| [A-Z]+( |$)")


def python_samples(text):
    return re.findall(r"^```python\n(.*?)^```", text, re.M | re.S)


def command_samples(text):
    lines = re.findall(r"^ *(?:\./run|gr_spacetime) (.*)", text.replace("\\\n", " "), re.M)
    lines = [re.split(r" +[#|&>;]", line)[0] for line in lines]
    return [line for line in lines
            if line.split()[0] not in OF_THE_RUN_SCRIPT and not PLACEHOLDER.search(line)
            and not line.startswith("-")]


def rounded(line):
    """Without the last digits of its numbers, which differ among CPUs, and NumPy's padding."""
    return re.sub(r"\d+\.\d*", lambda number: f"<{float(number[0]):.4g}>", line).replace(" ", "")


def pages_with(samples):
    return pytest.mark.parametrize("page", [page for page in PAGES if samples(PAGES[page])])


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    background.leave_the_network()
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "Agg")


@pages_with(python_samples)
def test_the_python_runs(page):
    program = "\n".join(python_samples(PAGES[page]))
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    if page == "docs/tutorial.md":
        stated = re.findall(r"^print\(.*\) +# (.*)", program, re.M)
        assert stated and set(map(rounded, stated)) <= set(map(rounded, done.stdout.splitlines()))
        assert Path("curve.png").stat().st_size > 0


@pages_with(command_samples)
def test_the_commands_work(page, command, rng):
    for name in ("photo.jpg", "README.md"):
        Path(name).write_bytes(rng.bytes(3000))
    for line in command_samples(PAGES[page]):
        words = shlex.split(line)
        assert words[0] in COMMANDS, line
        if words[0] in QUICK and not NEEDS_MORE.search(line):
            shorter = ["--frames", 10] if words[0] == "sim" else []
            status, _, complaint = command(*words, *shorter)
            assert status == 0, f"{line}: {complaint}"
        elif "--help" not in words:
            cli.make_parser().parse_args(cli._attach_negative_values(words))


@pytest.mark.parametrize("page", PAGES)
def test_the_links_lead_somewhere(page):
    prose = re.sub(r"```.*?```|`.*?`|\n    [^\n]*", "", PAGES[page], flags=re.S)
    for target, anchor in re.findall(r"\]\((?!\w+:)([^)#]*)#?([^)]*)\)", prose):
        path = (ROOT / page).parent / target if target else ROOT / page
        assert path.exists(), target
        if anchor:
            titles = re.findall(r"^#+ (.*)", path.read_text(), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-")
                              for title in titles]
