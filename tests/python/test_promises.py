# SPDX-License-Identifier: GPL-3.0-or-later
"""What was written against a release, or stored with one, must keep working.

Nothing in tests/released may change, but that surface.txt and the layouts grow. A new version of a
format adds a file there.
"""

import copy
import json
import os
import pickle
import re
import shutil
import struct
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple, Optional

import pytest
from gnuradio import spacetime
from gnuradio.spacetime._arrays.growing import growing
from gnuradio.spacetime._sweep import Experiment

from fingerprints import fingerprint
from public_surface import surface
from struct_layout import INCLUDE, layout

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
    received = tmp_path / "copy"
    result = command("rx", "--json", "--from", RELEASED / "air-v1.sigmf-meta", tx=2, out=received)
    assert (result.status, json.loads(result.out)["packets_ok"]) == (0, 18)
    assert received.read_bytes() == bytes(range(216))


def test_a_stored_result_is_resumed_as_if_it_were_new(command, tmp_path):
    stored, fresh = Path(shutil.copy(RELEASED / "result-v1.json", tmp_path)), tmp_path / "new.json"
    flags = dict(bits=64, snr="0,9", errors=10**6)
    assert command("sim", out=stored, frames=1000, **flags).status == 0
    assert stored.read_bytes() == (RELEASED / "result-v1.json").read_bytes()
    for path in stored, fresh:
        assert command("sim", out=path, frames=1500, **flags).status == 0
    resumed, new = (json.loads(path.read_text())["points"] for path in (stored, fresh))
    for point, twin in zip(resumed, new, strict=True):  # another CPU may round a frame otherwise
        assert point["frames"] == 1500 and abs(point["frame_errors"] - twin["frame_errors"]) <= 2


def test_figures_look_for_their_counts_under_the_released_name():
    assert Experiment.fitted({"bits": 64}, {}).name == "wstc-2x2-c140aa854b02"


@pytest.mark.parametrize("receiver, name", [
    ("wmf-psp", "union-wmf"), ("wmf-sic", "union-mmse"), ("wmf-genie-sic", "union-mmse")])
def test_the_default_bounds_keep_their_curves(receiver, name):
    link = spacetime.Link(receiver=receiver)
    assert name in spacetime.theory.bounds(link, spacetime.Channel(tx=2, rx=2), [])


def test_the_stored_flowgraphs_compile_and_carry_a_file(tmp_path):
    stored = sorted(RELEASED.glob("*.grc"))
    subprocess.run([sys.executable, shutil.which("grcc"), "-o", tmp_path, *stored], check=True,
                   env={**os.environ, "HOME": str(tmp_path)}, stdout=subprocess.DEVNULL)
    scripts, sent = sorted(tmp_path.glob("*.py")), Path(spacetime.__file__)
    assert len(scripts) == len(stored) > 0
    for script in scripts:
        received = script.with_suffix(".copy")
        subprocess.run([sys.executable, script, "--in-file", sent, "--out-file", received],
                       check=True, timeout=120, stdout=subprocess.DEVNULL)
        assert received.read_bytes() == sent.read_bytes()


@pytest.mark.parametrize("source", sorted(RELEASED.glob("*.c")), ids=lambda path: path.name)
def test_an_old_c_program_compiles_and_runs(source, tmp_path):
    library = BUILD / "lib/core"
    subprocess.run(["cc", "-std=c11", "-Wall", "-Werror", f"-I{INCLUDE}", source, f"-L{library}",
                    f"-Wl,-rpath,{library}", "-lspacetime", "-lm", "-o", tmp_path / "old"],
                   check=True)
    subprocess.run([tmp_path / "old"], check=True, timeout=120)


@pytest.mark.skipif(struct.calcsize("P") != 8, reason="the layout is that of 64-bit machines")
def test_the_structs_keep_their_layout_within_a_soname():
    soname = spacetime.__version__.rpartition(".")[0]
    promised, present = (RELEASED / f"layout-{soname}.txt").read_text().splitlines(), layout()
    assert not set(promised) - set(present), "these have moved, or changed their size"
    assert {line for line in present if " takes " in line} <= set(promised), "see struct_layout.py"


@pytest.mark.parametrize("stored", sorted(RELEASED.glob("sent-*.jsonl")),
                         ids=lambda path: path.name)
def test_released_links_send_what_they_sent(stored):
    for line in stored.read_text().splitlines():
        settings, burst, expected = json.loads(line)
        assert fingerprint(settings, burst) == pytest.approx(expected, abs=2e-3), (settings, burst)


def test_stored_pickles_load_in_a_new_program():
    program = ("import pickle, sys; "
               "print(*(type(item).__name__ for item in pickle.load(sys.stdin.buffer)))")
    stored = (RELEASED / "objects-0.1.pickle").read_bytes()
    names = subprocess.check_output([sys.executable, "-c", program], input=stored).decode()
    assert names.split() == "Link Channel Modulator Scheme Decoded Packet Point Counts Term".split()
    link, channel, modulator, _, decoded, packet, *_ = pickle.loads(stored)
    assert (link.scheme, link.tx, channel.seed, modulator.sps) == ("wstc", 3, 7, 4)
    assert (len(decoded), len(packet), packet.payload) == (4, 15, b"hello")


@growing(2, ["first", "undeclared"])
class Sample(NamedTuple):
    first: int
    second: int = 2
    later: Optional[int] = None

    def total(self):
        return self.first + self.later


def test_a_later_field_is_an_attribute_only():
    sample = Sample(1, later=3, undeclared=4)
    first, second = sample
    assert (first, second, sample.later, sample.undeclared, sample.total()) == (1, 2, 3, 4, 4)
    assert sample == (1, 2) and Sample._fields == ("first", "second")
    assert repr(sample) == "Sample(first=1, second=2, later=3, undeclared=4)"
    assert Sample._make([1, 2]).later is Sample(1, 2).undeclared is None
    for twin in (pickle.loads(pickle.dumps(sample)), copy.deepcopy(sample), sample._replace(),
                 Sample(**sample._asdict())):
        assert (type(twin), twin._asdict()) == (Sample, sample._asdict())
    assert sample._replace(second=5).later == 3 and sample._replace(later=5).later == 5
    with pytest.raises(AttributeError):
        sample.later = 5
