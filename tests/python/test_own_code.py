# SPDX-License-Identifier: GPL-3.0-or-later
"""Users' own receivers in the simulator; sweeps, plots and pickles from Python."""

import pickle

import numpy as np
import pytest
from gnuradio import spacetime
from gnuradio.spacetime import Channel, Link, Simulator, theory

UNCODED = dict(scheme="vblast", code="none", bits=32)


class Nulling(Link):
    def __init__(self, loading=0.0):
        super().__init__(**UNCODED)
        self.loading = loading

    def decode(self, y, h, noise_var):
        adjoint = h[..., 0].conj().swapaxes(1, 2).astype(complex)
        x = np.linalg.solve(adjoint @ h[..., 0] + self.loading * noise_var * np.eye(2), adjoint @ y)
        return np.stack([x.real < 0, x.imag < 0], axis=-1).reshape(len(y), -1)


def simulate(link, channel=None):
    return Simulator(link, channel or Channel(tx=2, rx=2, seed=3), threads=1)


@pytest.mark.parametrize("loading, receiver", [(0, "zf"), (2, "mmse")])
def test_an_own_receiver_meets_the_same_frames_as_ours(loading, receiver):
    own, ours = (simulate(link).run(10, frames=10_000, errors=300)
                 for link in (Nulling(loading), Link(receiver=receiver, **UNCODED)))
    assert own.frame_errors == 300 and abs(own.frames - ours.frames) <= 3
    assert abs(own.bit_errors - ours.bit_errors) <= 10


def test_an_own_encoder_and_channel_are_used():
    class Inverting(Link):
        def encode(self, bits):
            return -super().encode(bits)

    class Quiet(Channel):
        def run(self, x, snr, first_frame=0):
            return super().run(x, snr + 100, first_frame)

    assert simulate(Inverting(**UNCODED), Quiet(tx=2, rx=2)).run(0, frames=50).ber == 1


@pytest.mark.parametrize("result, kind, reason", [
    (lambda y: np.zeros((len(y), 3), int), ValueError, r"Link.decode gave the shape \(\d+, 3\)"),
    (lambda y: np.zeros((len(y), 32)), TypeError, "must be integers"),
    (lambda y: {}["mine"], KeyError, "mine")])
def test_an_own_receivers_fault_is_raised(result, kind, reason):
    link = Link(**UNCODED)
    simulator = simulate(link)
    link.decode = lambda y, h, noise_var: result(y)
    with pytest.raises(kind, match=reason):
        simulator.run(0, frames=10)


def test_a_sweep_resumes_only_its_own_counts(tmp_path, command):
    path = tmp_path / "own.json"
    simulate(Nulling()).sweep([0, 10], errors=20, out=path)
    resumed = simulate(Nulling()).sweep([0, 10], errors=50, out=str(path))
    assert resumed.points == simulate(Nulling()).sweep([0, 10], errors=50).points
    assert resumed.points == spacetime.read_result(path).points
    for other in Nulling(2), Link(**UNCODED):
        with pytest.raises(ValueError, match="another experiment: own_link"):
            simulate(other).sweep([0], out=path)
    assert command("plot", path, out=tmp_path / "own.svg").status == 0
    assert "Nulling (own code)" in (tmp_path / "own.svg").read_text()


def test_plots_put_bounds_on_the_axis_and_say_what_they_count(tmp_path):
    link, channel = Link(receiver="zf", **UNCODED), Channel(tx=2, rx=2)
    result = simulate(link, channel).sweep([10, 20], errors=20)
    outage = theory.outage(channel, 4, [10, 20], effort=0.01)
    figure = spacetime.plot({"ours": result, "limit": outage}, tmp_path / "a.pdf", ber=True,
                            ebn0=True, bounds=True)
    labels = [text.get_text() for text in figure.legends[0].get_texts()]
    assert labels == ["ours", "closed form", "limit (word errors)"]
    for line in figure.axes[0].lines:
        np.testing.assert_allclose(line.get_xdata(), [10 - 6.0206, 20 - 6.0206], atol=1e-4)
    stored = (tmp_path / "a.pdf").read_bytes()
    assert b"/Type3" not in stored and b"/FontFile2" in stored


def test_the_commands_draw_bounds_against_ebn0(command, tmp_path):
    stored, first, second = tmp_path / "r.json", tmp_path / "sim.svg", tmp_path / "plot.svg"
    assert command("sim", "--ebn0", "--bounds", scheme="mrc", bits=16, snr="0,5", threads=1,
                   out=stored, plot=first).status == 0
    assert command("plot", stored, "--ebn0", "--ber", bounds="outage,closed-form",
                   out=second).status == 0
    for picture in first, second:
        assert all(text in picture.read_text()
                   for text in ("Eb/N0", "inputs (word errors)", "closed form"))


def test_public_objects_pickle():
    simulator = pickle.loads(pickle.dumps(simulate(Nulling(2))))
    assert (type(simulator.link), simulator.link.loading, simulator.threads) == (Nulling, 2, 1)
    result = simulator.sweep(5, frames=20)
    assert pickle.loads(pickle.dumps(result)) == result == simulate(Nulling(2)).sweep(5, frames=20)
    assert pickle.loads(pickle.dumps(theory.bit_error_rate("8psk", 0))).rate == 3


@pytest.mark.parametrize("make", [
    spacetime.Demodulator, spacetime.receiver, spacetime.pdu_queue, spacetime.frame_error_counter,
    lambda: spacetime.decoder(Link()), lambda: spacetime.stream_channel(Channel(), 0)])
def test_the_others_say_why_they_cannot(make):
    with pytest.raises(TypeError, match="cannot be pickled or copied, for"):
        pickle.dumps(make())
