# SPDX-License-Identifier: GPL-3.0-or-later
"""The frame error counter, the picture's way across a link, and what the views draw."""

import math
import time

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr, spacetime
from gnuradio.spacetime import views
from PyQt5 import QtGui

from flowgraphs import chain, frame_source, run, tag
from windows import application, pixels, texts

__all__ = ["application"]  # a fixture
pytestmark = pytest.mark.usefixtures("application")


def show(view, *messages):
    for message in messages:
        view._receive(pmt.to_pmt(message))
    view._refresh()
    return view.widget.grab()


def report(**changes):
    """From the modem, for 2 receive and 3 transmit antennas."""
    response = np.zeros((2, 3, 16), np.complex64)
    response[..., 4] = [[1j, -10, 1], [1, 1, 1]]
    response[0, 0, 5] = 1j
    return {"crc_ok": True, "bytes": 500, "mod": "qpsk", "snr_db": 20.0, "sinr_db": 17.0,
            "cfo": 0.001, "h": response[..., 4].ravel(), "response": response.ravel(),
            "noise_var": np.float32([0.01, 0.1]), **changes}


@pytest.mark.parametrize("most_items", [3, 100_000])
def test_the_counter_counts_frames_and_bits_and_drops_what_it_cannot_compare(most_items):
    frames = [b"\x00" * 8, b"\x01\x00\xff" + b"\x00" * 5, b"\x80" * 8, b"\x00" * 8, b"\x00" * 8]
    sent = [tag(8 * index, "sent_bytes", np.zeros(size, np.uint8))
            for index, size in [(0, 8), (1, 8), (2, 7), (4, 8)]]
    counter = spacetime.frame_error_counter()
    run(chain(frame_source(frames, tags=sent), counter), most_items)
    counts = {"frames": 3, "frame_errors": 1, "bits": 192, "bit_errors": 9}
    assert (counter.counts(), counter.dropped_frames()) == (counts, 2)
    counter.set_x(5)
    assert counter.counts()["frames"] == 0
    counter.set_x(0)
    assert counter.counts() == counts
    counter.reset()
    assert counter.counts()["frames"] == 0


@pytest.mark.parametrize("most_items", [3, 100_000])
def test_bad_tags_cost_the_counter_a_count_each_and_one_warning(most_items, capfd):
    lengths = {8: 4, 20: -1, 24: "four", 28: 2**40, 32: 4}  # none at 0, and none at 12
    tags = [*(tag(offset, "packet_len", length) for offset, length in lengths.items()),
            *(tag(offset, "sent_bytes", np.zeros(4, np.uint8)) for offset in lengths)]
    counter = spacetime.frame_error_counter()
    run(chain(blocks.vector_source_b([0] * 36, tags=tags), counter), most_items)
    assert (counter.counts()["frames"], counter.dropped_frames()) == (2, 5)
    assert 1 <= "".join(capfd.readouterr()).count("dropped") < 5


@pytest.mark.parametrize("key", ["packet_len", "sent_bytes"])
def test_a_tag_with_two_values_costs_the_counter_its_frame(key):
    values = {"packet_len": pmt.from_uint64(4), "sent_bytes": np.zeros(4, np.uint8)}
    tags = [tag(offset, *item) for offset in (0, 4, 8) for item in values.items()]
    counter = spacetime.frame_error_counter()
    tags += [tag(0, key, values[key]), tag(4, key, 3)]
    run(chain(blocks.vector_source_b([0] * 12, tags=tags), counter))
    assert (counter.counts()["frames"], counter.dropped_frames()) == (2, 1)


def test_the_counter_joins_no_frame_across_a_restart():
    tags = [tag(0, "packet_len", 4), tag(0, "sent_bytes", np.zeros(4, np.uint8))]
    source, counter = blocks.vector_source_b([0, 0], tags=tags), spacetime.frame_error_counter()
    top = chain(source, counter)
    run(top)
    source.set_data([1, 1])
    run(top)
    assert (counter.counts()["frames"], counter.dropped_frames()) == (0, 2)


def test_the_counter_refuses_an_x_that_no_view_could_show():
    with pytest.raises(ValueError, match="x=nan"):
        spacetime.frame_error_counter().set_x(math.nan)


def test_the_counter_finds_the_bit_error_rate_of_qpsk():
    link, snr = spacetime.Link("siso", code="none", mod="qpsk", bits=2048), 6
    source, counter = views.picture_source(256, math.inf), spacetime.frame_error_counter()
    run(chain(source, blocks.head(1, 200 * 256),
              spacetime.encoder(link), spacetime.mimo_channel(spacetime.Channel("awgn"), snr),
              spacetime.decoder(link), counter))
    counts = counter.counts()
    assert counts["frames"] == 200
    assert counts["bit_errors"] / counts["bits"] == pytest.approx(
        math.erfc(math.sqrt(10 ** (snr / 10) / 2)) / 2, rel=0.05)


def test_a_picture_from_a_file_arrives_as_it_was(tmp_path, rng):
    image = QtGui.QImage(15, 10, QtGui.QImage.Format_RGB32)
    for x, y in np.ndindex(15, 10):
        image.setPixel(x, y, QtGui.qRgb(*rng.integers(0, 256, 3).tolist()))
    image.save(str(tmp_path / "picture.png"))
    source = views.picture_source(15, math.inf, str(tmp_path / "picture.png"))
    view = views.picture_view()
    run(chain(source, blocks.head(1, 15 * 23), view))
    show(view, {"frames": 8, "frame_errors": 1})
    np.testing.assert_array_equal(pixels(view._canvas.image), pixels(image))
    assert view._canvas.damaged == [] and "1 of 8 wrong (12.5%)" in texts(view.widget)


@pytest.mark.parametrize("width, rate", [(1, 4000), (1000, 40)])
def test_the_source_makes_any_width_and_never_exceeds_its_rate(width, rate):
    started, counter = time.monotonic(), spacetime.frame_error_counter()
    source = views.picture_source(width, rate)
    run(chain(source, blocks.head(gr.sizeof_char, rate // 4 * width), counter))
    assert counter.counts()["frames"] == rate // 4 and time.monotonic() - started >= 1 / 4


def test_the_error_rate_view_keeps_a_point_for_each_x_until_a_reset():
    def counts(x, errors, run=0):
        return {"name": "<b>", "x": x, "run": run, "frames": 1000, "frame_errors": errors}

    view = views.error_rate_view()
    show(view, counts(8, 10), counts(4, 100), counts(12, 0))
    np.testing.assert_allclose(view._lines[0].getData(), [[4, 8], [-1, -2]])
    assert view._legend.getLabel(view._lines[0]).text == "&lt;b&gt;: 0 of 1000 wrong (0.0%)"
    show(view, counts(6, 1, run=1))
    np.testing.assert_allclose(view._lines[0].getData(), [[6], [-3]])


@pytest.mark.parametrize("style", ["history", "bars"])
def test_the_sinr_view_averages_its_latest_frames_in_db(style):
    view = views.sinr_view(style=style, frames=2)
    show(view, *({"sinr": np.float32(sinr)} for sinr in ([5, 5], [10, 1], [1000, 100])))
    assert view.sinr_db() == pytest.approx([20, 10])
    show(view, report(), report(sinr_db=3.0, crc_ok=False, mod="8psk"))
    assert view.sinr_db() == pytest.approx([10])


@pytest.mark.filterwarnings("error:Ignored exception")
def test_the_sinr_view_draws_a_single_frame():
    view = views.sinr_view()
    show(view, {"sinr": np.float32([10, 100])})
    assert view.sinr_db() == pytest.approx([10, 20])


def test_the_meter_counts_only_good_bytes_and_forgets_a_silent_link():
    meter = views.link_meter(samp_rate=1e6)
    meter._SECONDS = 1000
    show(meter, report(), report(crc_ok=False, snr_db=10.0))
    assert {"15.0 dB", "+1000 Hz", "2", "1"} <= set(texts(meter.widget))
    assert meter.readings()["kbit_per_s"] == pytest.approx(4 / 1000)
    meter._SECONDS = 1e-9
    assert meter.readings() == {"packets": 2, "packet_errors": 1, "kbit_per_s": 0}


def test_the_meter_names_the_main_cause_and_its_cure():
    def hear(**outcome):
        meter._receive_outcome(pmt.to_pmt(outcome))
        meter._refresh()
        return meter.causes()

    meter = views.link_meter(samp_rate=1e6)
    meter._LOSS_SECONDS = 1000
    assert hear(outcome="bad-header", cause="unknown", evidence=math.nan) == []  # a false alarm?
    assert hear(outcome="bad-payload", cause="motion", evidence=4e-4,
                packet=report(scheme="wstc", code="23,35", mod="16qam")) == ["motion"]
    assert all(words in " ".join(texts(meter.widget)) for words in ("400 Hz", "constellation"))
    assert hear(outcome="broken") == ["motion"] and meter.dropped_frames() == 1
    meter.reset()
    assert hear(outcome="ok") == []


def test_the_channel_views_show_gains_over_each_antennas_noise():
    matrix, responses = views.channel_matrix_view(), views.response_view()
    show(matrix, report())
    np.testing.assert_allclose(matrix.widget._gains, [[20, 40, 20], [10, 10, 10]], atol=1e-4)
    assert np.angle(matrix.widget._h[0], deg=True) == pytest.approx([0, 90, -90], abs=1e-3)
    show(responses, report())
    frequencies, gains = responses._curves[0].getData()
    two_taps = 100 * 4 * np.cos(np.pi * frequencies) ** 2
    np.testing.assert_allclose(gains, 10 * np.log10(two_taps + 10), atol=1e-4)


def test_the_codeword_view_has_the_papers_layout():
    view = views.codeword_view(spacetime.Link("wstc", tx=2, delay=2), symbols=7)
    assert (view.widget._places - 1).tolist() == [[0, 2, 4, 6, -1, -1], [-1, -1, 1, 3, 5, -1]]


@pytest.mark.parametrize("make", [
    views.picture_view, views.error_rate_view, views.sinr_view, views.link_meter,
    views.channel_matrix_view, views.response_view])
def test_a_view_drops_bad_messages(make):
    view = make()
    bad = [3, "text", {}, (1, 2), dict.fromkeys([*report(), "frames", "frame_errors"], "text"),
           report(sinr_db=math.nan, bytes=math.inf, noise_var=np.float32([1] * 4)),
           report(sinr_db=math.inf, noise_var=np.float32([-1, 1])), {"sinr": np.ones(10_000)},
           {"sinr": np.complex64([1j])}]
    show(view, *bad)
    assert view.dropped_frames() == len(bad)


def test_a_view_that_falls_behind_drops_the_oldest_messages():
    view, port = views.sinr_view(), pmt.intern("report")
    message = pmt.to_pmt({"sinr": np.float32([1])})
    for _ in range(1500):
        view._post(port, message)
    view._receive(message)
    assert (view.nmsgs(port), view.dropped_frames()) == (1000, 500)
