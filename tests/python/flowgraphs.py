# SPDX-License-Identifier: GPL-3.0-or-later
"""What the tests of blocks share: sources, sinks and running with a time limit."""

import threading
import time

import numpy as np
import pmt
from gnuradio import blocks, gr

PATIENCE = 60  # seconds; reached only by a test that fails


def random_payloads(sizes):
    generator = np.random.default_rng(0)
    return [generator.bytes(size) if size else b"" for size in sizes]


def tag(offset, key, value):
    made = gr.tag_t()
    made.offset, made.key = offset, pmt.intern(key)
    made.value = value if isinstance(value, pmt.pmt_base) else pmt.to_pmt(value)
    return made


def frame_source(frames, dtype=np.uint8, tags=()):
    starts = np.cumsum([0, *map(len, frames)]).tolist()
    lengths = [tag(start, "packet_len", len(frame)) for start, frame in zip(starts, frames)]
    make = blocks.vector_source_b if dtype is np.uint8 else blocks.vector_source_c
    return make([item for frame in frames for item in frame], tags=[*lengths, *tags])


class Frames(gr.hier_block2):
    """Keeps the tagged frames of its inputs."""

    def __init__(self, dtype, ports=1):
        inputs = gr.io_signature(ports, ports, np.dtype(dtype).itemsize)
        super().__init__("frames", inputs, gr.io_signature(0, 0, 0))
        self.dtype = dtype
        make = blocks.vector_sink_b if dtype is np.uint8 else blocks.vector_sink_c
        self.sinks = [make() for _ in range(ports)]
        for port, sink in enumerate(self.sinks):
            self.connect((self, port), sink)

    def tags(self, key, port=0):
        return [(seen.offset, pmt.to_python(seen.value))
                for seen in self.sinks[port].tags() if str(seen.key) == key]

    def frames(self, port=0):
        lengths = self.tags("packet_len", port)
        items = np.array(self.sinks[port].data(), self.dtype)
        assert sum(length for _, length in lengths) == len(items)
        return [items[start:start + length] for start, length in lengths]

    def as_bytes(self):
        return [frame.tobytes() for frame in self.frames()]


def chain(*stages, top=None):
    """Joins each stage to the next by as many wires as that needs."""
    top = top or gr.top_block()
    for source, sink in zip(stages, stages[1:]):
        for port in range(sink.input_signature().min_streams()):
            top.connect((source, port), (sink, port))
    return top


def run(top, most_items=100_000):
    top.start(most_items)
    wait(top)


def wait(top):
    """Fails unless the flowgraph ends by itself."""
    late = threading.Event()
    timer = threading.Timer(PATIENCE, lambda: (late.set(), top.stop()))
    timer.start()
    top.wait()
    timer.cancel()
    assert not late.is_set(), "the flowgraph did not end"


def wait_for(condition):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.01)
