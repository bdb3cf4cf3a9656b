# SPDX-License-Identifier: GPL-3.0-or-later
"""The live demos, off the screen. The tests wait for counts rather than for a time."""

import math
import signal

import numpy as np
import pytest
from gnuradio import spacetime
from gnuradio.spacetime.cli.live import DEMOS
from PyQt5 import QtGui

import background
from radios import air, virtual_usrp
from windows import application, running, slide, texts, watch_for

__all__ = ["air", "application", "virtual_usrp"]  # fixtures
pytestmark = pytest.mark.usefixtures("application")


def error_rates(counters, frames, skip=0):
    """Of the next frames, after some that may have been under way."""
    def after(count):
        goals = [counter.counts()["frames"] + count for counter in counters]
        watch_for(lambda: all(counter.counts()["frames"] >= goal
                              for counter, goal in zip(counters, goals)))
        return np.array([[counter.counts()[key] for key in ("frame_errors", "frames")]
                         for counter in counters])

    first = after(skip)
    errors, sent = (after(frames) - first).T
    return errors / sent


def next_readings(meter, packets):
    goal = meter.readings()["packets"] + packets
    watch_for(lambda: meter.readings()["packets"] >= goal)
    return meter.readings()


def test_diversity_saves_frames_and_follows_both_sliders():
    with running("demo_diversity") as demo:
        demo.source.set_frame_rate(math.inf)
        counters = demo.counter_one, demo.counter_two, demo.counter_four
        one, two, four = error_rates(counters, 500)
        assert one > two + 0.05 and two > 0.08 and four < 0.01
        assert any("wrong" in text for text in texts(demo.picture_one.widget))

        def steps():
            return np.abs(np.diff([frame.sinr_db[0] for frame in list(demo.sinr_one._frames)]))

        slow = np.median(steps())
        slide(demo, "snr", 24)
        slide(demo, "doppler", 30)
        assert error_rates(counters, 200, skip=60)[0] < one / 2
        watch_for(lambda: np.median(steps()) > 2 * slow)


def test_wrapped_follows_the_delay_and_psp_beats_hard_decisions():
    with running("demo_wrapped") as demo:
        demo.source.set_frame_rate(math.inf)
        counters = demo.counter_psp, demo.counter_hard
        hard = {}
        for delay in (0, 6):
            slide(demo, "delay", delay)
            psp, hard[delay] = error_rates(counters, 1500, skip=300)
            assert psp < hard[delay] / 5
            assert demo.codeword.widget._places.shape == (4, 10 + 3 * delay)
        assert hard[6] < hard[0] - 0.1
        assert (np.diff(demo.layers.sinr_db()) < 0).all()
        slide(demo, "snr", 20)
        watch_for(lambda: demo.layers.sinr_db()[0] > 18)


def test_iterations_lower_the_error_rate_as_in_the_simulator():
    with running("demo_iterations") as demo:
        demo.source.set_frame_rate(math.inf)
        counters = demo.counter_1, demo.counter_2, demo.counter_3, demo.counter_6
        rates = error_rates(counters, 500)
        assert rates[0] > rates[1] > rates[2] and rates[3] < rates[1] - 0.1
        bits = np.random.default_rng(0).integers(0, 2, (500, demo.link_2.bits))
        received = spacetime.Channel(tx=4, rx=4, seed=9).run(demo.link_2.encode(bits), demo.snr)
        assert rates[1] == pytest.approx(
            (demo.link_2.decode(*received) != bits).any(axis=1).mean(), abs=0.12)
        slide(demo, "snr", 12)
        assert error_rates(counters, 100, skip=100)[0] < 0.25
        watch_for(lambda: sorted(demo.curves._curves["1 iteration"].points) == [5, 12])


def test_multipath_adapts_to_the_snr_and_shows_the_profile():
    def spread():
        """The share of the power outside the two strongest taps."""
        power = np.sort((abs(demo.responses._response) ** 2).sum(axis=(0, 1)))
        return power[:-2].sum() / power.sum()

    with running("demo_multipath", first_snr=28) as demo:
        watch_for(lambda: demo.adapter.mod() == "32cross")
        watch_for(lambda: demo.meter.readings()["packets"] and spread() > 0.15)
        demo._profile_combo_box.setCurrentIndex(0)
        next_readings(demo.meter, 10)
        watch_for(lambda: spread() < 0.01)
        slide(demo, "snr", 8)
        watch_for(lambda: demo.adapter.mod() == "qpsk")


def test_the_dashboard_measures_the_virtual_link_and_its_back_off(air):
    with running("demo_dashboard", address=air.address(snr=26, cfo=0.004)) as demo:
        def settles_at(snr):
            watch_for(lambda: abs(demo.meter.readings().get("snr_db", 0) - snr) < 1)

        settles_at(26)
        watch_for(lambda: abs(demo.meter.readings().get("cfo_hz", 0) - 1000) < 20)
        watch_for(lambda: demo.meter.readings()["kbit_per_s"] > 0)
        slide(demo, "backoff", 10)
        settles_at(16)
        slide(demo, "backoff", 25)
        watch_for(lambda: demo.meter.readings()["packet_errors"] > 3)
        watch_for(lambda: demo.meter.readings()["kbit_per_s"] == 0)


def test_the_first_flowgraph_clears_up_with_its_slider():
    with running("first_flowgraph") as demo:
        demo.source.set_frame_rate(math.inf)
        assert error_rates([demo.counter], 300) > 0.1
        slide(demo, "snr", 20)
        assert error_rates([demo.counter], 300, skip=300) < 0.02


@pytest.mark.parametrize("name", DEMOS)
def test_the_command_opens_each_demo_and_ends_on_ctrl_c(name, tmp_path):
    announce = ("from PyQt5 import Qt; loop = Qt.QApplication.exec_; "
                "say_up = lambda: print('up', flush=True); "
                "Qt.QApplication.exec_ = lambda _: (Qt.QTimer.singleShot(0, say_up), loop()); ")
    python, flag, program = background.COMMAND
    words = ["demo", "--gui", name]
    if name == "diversity":
        image = QtGui.QImage(5, 9, QtGui.QImage.Format_Mono)
        image.fill(1)
        image.save(str(tmp_path / "own.png"))
        words += [tmp_path / "own.png", "--snr", "-30"]
    with background.started(python, flag, announce + program, *words) as demo:
        assert "up\n" in iter(demo.stdout.readline, "")
        demo.send_signal(signal.SIGINT)
        _, complaints = demo.communicate(timeout=background.PATIENCE)
        assert demo.returncode == 0 and "Traceback" not in complaints


@pytest.mark.parametrize("words, cause", [
    ("--gui nothing", "'diversity'"),
    ("--gui diversity --tx 2", "--tx does not apply to --gui"),
    ("--gui diversity --seed 0", "--seed does not apply to --gui"),
    ("--gui diversity --json", "--json does not apply to --gui"),
    ("--gui diversity --snr 150", "from -100 to 100"),
    ("--gui dashboard --snr 3", "--snr does not apply to --gui dashboard"),
    ("--gui wrapped photo.png", "FILE does not apply to --gui wrapped")])
def test_the_command_refuses_what_does_not_apply(command, words, cause):
    status, _, complaint = command("demo", *words.split())
    assert status == 2 and cause in complaint


def test_the_command_names_a_picture_that_it_cannot_read():
    with background.started(*background.COMMAND, "demo", "--gui", "iterations", __file__) as demo:
        _, complaint = demo.communicate(timeout=background.PATIENCE)
    assert demo.returncode == 2 and f"cannot read the picture {__file__!r}" in complaint


def test_the_command_explains_a_missing_display(command, monkeypatch):
    for name in ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"):
        monkeypatch.delenv(name, raising=False)
    status, _, complaint = command("demo", "--gui", "diversity")
    assert status == 2 and "needs a display" in complaint
