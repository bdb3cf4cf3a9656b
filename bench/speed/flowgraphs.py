# SPDX-License-Identifier: GPL-3.0-or-later
"""Work that only runs in a flowgraph. Its time is that of all threads, sources and sinks too."""

from functools import cache
from typing import Any

import numpy as np
import pmt
from gnuradio import blocks, channels, digital, gr, spacetime

from .timing import Work, on_one_core, require

MODEM_LINK = dict(scheme="wstc", tx=2, code="23,35", mod="qpsk", delay=4)
MODEM_SNR = 20
PAYLOADS = np.random.default_rng(1).integers(0, 256, (150, 1500)).tolist()


@cache
def channel_models(antennas: int, taps: int, snr: float) -> Work:
    """A MIMO channel made of one channels.channel_model for each pair of antennas."""
    uses, noise_var = 50_000, 10 ** (-snr / 10)
    rng = np.random.default_rng(1)
    x = np.exp(2j * np.pi * rng.random((antennas, uses))) / np.sqrt(antennas)
    h = np.exp(2j * np.pi * rng.random((antennas, antennas, taps))) / np.sqrt(taps)
    sources = [blocks.vector_source_c(row.tolist()) for row in x]

    def sample() -> float:
        graph = gr.top_block()
        sinks = [blocks.vector_sink_c(1, uses) for _ in h]
        for responses, sink in zip(h, sinks):
            total = blocks.add_cc()
            graph.connect(total, sink)
            for tx, (source, response) in enumerate(zip(sources, responses)):
                source.rewind()
                path = channels.channel_model(noise_voltage=np.sqrt(noise_var) * (tx == 0),
                                              taps=response.tolist())
                graph.connect(source, path, (total, tx))
        _, seconds = on_one_core(graph.run)
        y = np.array(sinks[-1].data())
        require(len(y) > 0.99 * uses and abs(np.var(y) / (1 + noise_var) - 1) < 0.15,
                "the output has the wrong length or power")
        return len(y) / seconds / 1e6

    return Work("channel_model", "MS/s", sample)


@cache
def ofdm_receiver() -> Work:
    """GNU Radio's stock packet receiver: one antenna, uncoded QPSK."""
    packets, packet_bytes = 150, 256
    rng = np.random.default_rng(1)
    payload = rng.integers(0, 256, packets * packet_bytes).tolist()
    graph, sent = gr.top_block(), blocks.vector_sink_c()
    graph.connect(blocks.vector_source_b(payload),
                  blocks.stream_to_tagged_stream(1, 1, packet_bytes, "packet_length"),
                  digital.ofdm_tx(bps_payload=2), sent)
    graph.run()
    x = np.pad(sent.data(), (1000, 4000))
    y = x / np.std(x) + 0.02 * rng.standard_normal((len(x), 2)) @ [1, 1j]
    source = blocks.vector_source_c(y.tolist())

    def sample() -> float:
        graph, sink = gr.top_block(), blocks.vector_sink_b()
        source.rewind()
        graph.connect(source, digital.ofdm_rx(bps_payload=2), sink)
        _, seconds = on_one_core(graph.run)
        arrived = [bytes(packet) for packet in np.uint8(sink.data()).reshape(-1, packet_bytes)]
        intact = sum(packet in bytes(payload) for packet in arrived)
        require(intact > 0.9 * packets, "packets are lost")  # it misses a few even at 40 dB
        return len(y) / seconds / 1e6

    return Work("digital.ofdm_rx", "MS/s", sample)


def _transmit(sinks: list[Any]) -> float:
    """Sends all payloads into a sink for each antenna, and gives the CPU seconds."""
    graph, modem = gr.top_block(), spacetime.transmitter(spacetime.Link(**MODEM_LINK))
    for antenna, sink in enumerate(sinks):
        graph.connect((modem, antenna), sink)
    pdus = [pmt.cons(pmt.make_dict(), pmt.init_u8vector(len(data), data)) for data in PAYLOADS]

    def job() -> None:
        graph.start()
        for pdu in pdus:
            modem.send(pdu)
        modem.finish()
        graph.wait()

    return on_one_core(job)[1]


@cache
def _bursts() -> Any:
    """(packets, tx, samples)"""
    sinks = [blocks.vector_sink_c() for _ in range(2)]
    _transmit(sinks)
    return np.stack([np.reshape(sink.data(), (len(PAYLOADS), -1)) for sink in sinks], axis=1)


def transmitter(name: str) -> Work:
    """The receiver's row checks what these samples hold."""
    samples = _bursts()[:, 0].size

    def sample() -> float:
        sinks = [blocks.null_sink(gr.sizeof_gr_complex) for _ in range(2)]
        seconds = _transmit(sinks)
        require(all(sink.nitems_read(0) == samples for sink in sinks), "samples are missing")
        return samples / seconds / 1e6

    return Work(name, "MS/s", sample)


@cache
def receiver(name: str) -> Work:
    """Bursts follow each other closely, each with its own fading, on offset carrier and clock."""
    y = np.hstack(spacetime.burst_channel(cfo=1e-3, ppm=10, seed=1).hear(_bursts(), MODEM_SNR))
    sources = [blocks.vector_source_c(row.tolist()) for row in y]

    def sample() -> float:
        graph, modem, sink = gr.top_block(), spacetime.receiver(2, 2), blocks.message_debug()
        for antenna, source in enumerate(sources):
            source.rewind()
            graph.connect(source, (modem, antenna))
        graph.msg_connect(modem, "out", sink, "store")
        _, seconds = on_one_core(graph.run)
        arrived = [pmt.u8vector_elements(pmt.cdr(sink.get_message(index)))
                   for index in range(sink.num_messages())]
        intact = sum(packet in PAYLOADS for packet in arrived)
        require(intact == len(arrived) > 0.97 * len(PAYLOADS), "packets are lost or damaged")
        return y.shape[1] / seconds / 1e6

    return Work(name, "MS/s", sample)
