# SPDX-License-Identifier: GPL-3.0-or-later
"""What was written against a release, or stored with one, must keep working.

Nothing in tests/released may change, but that surface.txt grows. A new version of a format adds a
file there.
"""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

from gnuradio import spacetime

from public_surface import surface

RELEASED = Path(__file__).parents[1] / "released"
BUILD = Path(os.environ["SPACETIME_BUILD"])


def test_the_public_surface_is_the_listed_one():
    promised, present = set((RELEASED / "surface.txt").read_text().splitlines()), set(surface())
    assert not promised - present, "these were promised, and have gone or changed"
    assert not present - promised, "these are new; if they are to stay, see public_surface.py"


def test_the_library_exports_what_its_headers_declare():
    listing = subprocess.check_output(
        ["nm", "-D", "--defined-only", BUILD / "lib/core/libspacetime.so"], text=True)
    declared = {name for line in surface() for name in re.findall(r"^C .*\b(stc_\w+)\(", line)}
    assert {line.split()[-1] for line in listing.splitlines()} == declared


def test_a_recording_of_air_format_1_gives_its_file(command, tmp_path):
    """Each of its packets has another scheme, and none is repeated."""
    copy = tmp_path / "copy"
    result = command("rx", "--json", "--from", RELEASED / "air-v1.sigmf-meta", tx=2, out=copy)
    assert (result.status, json.loads(result.out)["packets_ok"]) == (0, 18)
    assert copy.read_bytes() == bytes(range(216))


def test_the_stored_flowgraphs_compile_and_carry_a_file(tmp_path):
    stored = sorted(RELEASED.glob("*.grc"))
    subprocess.run([sys.executable, shutil.which("grcc"), "-o", tmp_path, *stored], check=True,
                   env={**os.environ, "HOME": str(tmp_path)}, stdout=subprocess.DEVNULL)
    scripts, sent = sorted(tmp_path.glob("*.py")), Path(spacetime.__file__)
    assert len(scripts) == len(stored) > 0
    for script in scripts:
        copy = script.with_suffix(".copy")
        subprocess.run([sys.executable, script, "--in-file", sent, "--out-file", copy], check=True,
                       timeout=120, stdout=subprocess.DEVNULL)
        assert copy.read_bytes() == sent.read_bytes()
