# SPDX-License-Identifier: GPL-3.0-or-later
"""The GRC definitions, as the editor evaluates them, and the examples that need no radio."""

import importlib.util
import subprocess
import sys
from pathlib import Path

import pytest
from gnuradio import gr, spacetime
from gnuradio.grc.core.platform import Cache, Platform
from PyQt5 import QtCore, QtWidgets

from flowgraphs import random_payloads, wait_for
from windows import application

__all__ = ["application"]  # a fixture

ROOT = Path(__file__).parents[2]
DEFINITIONS = sorted(path.name.partition(".")[0] for path in ROOT.glob("grc/*.yml.in"))
LINK = "variable_spacetime_link"
NEED_A_RADIO = ("spacetime_usrp_rig", "spacetime_burst_timer", "spacetime_stream_aligner",
                "spacetime_station")


@pytest.fixture(scope="module")
def platform(tmp_path_factory, application):
    made = Platform(version=gr.version(), version_parts=gr.version().split(".")[:3],
                    prefs=gr.prefs())
    with pytest.MonkeyPatch.context() as patch:
        cache = tmp_path_factory.mktemp("grc") / "cache.json"
        patch.setattr("gnuradio.grc.core.platform.Cache",
                      lambda _, **named: Cache(str(cache), **named))
        made.build_library()
    return made


def drop(canvas, key, name, **parameters):
    """Does what the editor does when a block lands on the canvas."""
    block = canvas.new_block(key)
    return edit(block, id=name, **parameters)


def edit(block, **parameters):
    for name, value in parameters.items():
        block.params[name].set_value(value)
    block.parent.rewrite()
    block.parent.validate()
    return block


def complaints(block):
    found = [message for param in block.params.values() for message in param.get_error_messages()]
    return found + block._error_messages


def make(block):
    """Runs the code that GRC would generate for the block, and its callbacks."""
    flowgraph = type("Flowgraph", (QtWidgets.QWidget,), {"settings": QtCore.QSettings()})()
    flowgraph.top_layout = flowgraph.top_scroll_layout = QtWidgets.QVBoxLayout(flowgraph)
    flowgraph.top_grid_layout = QtWidgets.QGridLayout()
    names = {"self": flowgraph}
    exec(block.templates.render("imports"), names)
    exec(f"self.{block.name} = {block.templates.render('make')}", names)
    for callback in block.get_callbacks():
        exec(callback, names)
    return getattr(flowgraph, block.name)


def make_link(block):
    names = {"spacetime": spacetime, "self": type("Flowgraph", (), {})}
    exec(block.get_var_make(), names)
    return names[block.name]


@pytest.mark.parametrize("key", DEFINITIONS)
def test_a_block_works_as_dropped_and_explains_itself(platform, key):
    block = drop(platform.make_flow_graph(), key, "first")
    assert complaints(block) == []
    assert block.category == ["Space-Time Coding"]
    assert "Parameters" in block.documentation[""]
    if "problem" in block.params:
        assert block.params["problem"].hide == "all"
    if key not in (LINK, *NEED_A_RADIO):
        made = make(block)
        if ports := [port for port in block.active_sinks if port.domain == "stream"]:
            assert made.input_signature().min_streams() == len(ports)


@pytest.mark.parametrize("key", sorted(set(DEFINITIONS) - {LINK, "spacetime_mimo_channel"}))
def test_every_menu_entry_of_a_block_builds(platform, key):
    """The link's and the channel's menus have tests of their own."""
    block = drop(platform.make_flow_graph(), key, "first")
    for name, param in block.params.items():
        for option in param.options:
            assert complaints(edit(block, **{name: option})) == []
            if key in NEED_A_RADIO:
                assert f"{name}={option!r}" in block.templates.render("make")
            else:
                assert make(block) is not None


@pytest.mark.parametrize("scheme", spacetime.schemes(), ids=lambda scheme: scheme.name)
def test_the_link_shows_and_passes_on_only_its_schemes_options(platform, scheme):
    link = drop(platform.make_flow_graph(), LINK, "link", delay=3, guard=5, survivors=2)
    edit(link, scheme=scheme.name)
    options = {option for other in spacetime.schemes() for option in other.options}
    assert {name for name in options if link.params[name].hide != "all"} == set(scheme.options)
    made = make_link(link)
    assert made.settings == link.parent.namespace["link"].settings
    assert made.delay == (3 if "delay" in scheme.options else None)


def test_every_menu_entry_of_the_link_works_or_says_why_not(platform):
    link = drop(platform.make_flow_graph(), LINK, "link")
    for menu in ("mod", "receiver"):
        for entry in filter(None, link.params[menu].options):
            working = [scheme.name for scheme in spacetime.schemes()
                       if not complaints(edit(link, scheme=scheme.name, **{menu: entry}))]
            assert working or entry in complaints(link)[0]
            for scheme in working:
                made = make_link(edit(link, scheme=scheme))
                assert getattr(made, menu) == entry
                assert spacetime.decoder(made).input_signature().min_streams() == made.rx
        edit(link, **{menu: ""})


@pytest.mark.parametrize("signal", ["frames", "bursts"])
def test_every_model_makes_a_channel_and_its_callback_works(platform, signal):
    block = drop(platform.make_flow_graph(), "spacetime_mimo_channel", "air", signal=signal)
    for model in block.params["channel"].options:
        assert complaints(edit(block, channel=model, cfo=0.01)) == []
        assert make(block).dropped_frames() == 0
        assert "'cfo': 0.01" in block.get_callbacks()[-1]


def test_a_callback_can_read_the_link():
    from gnuradio.spacetime.examples import trstbc_loopback

    assert "'taps': (self.link).guard + 1" in Path(trstbc_loopback.__file__).read_text()


def test_the_channel_hides_what_its_model_lacks(platform):
    block = drop(platform.make_flow_graph(), "spacetime_mimo_channel", "air", channel="'awgn'")
    assert block.params["doppler"].hide == block.params["tx_spacing"].hide == "all"
    edit(block, channel="'rayleigh'")
    assert (block.params["doppler"].hide, block.params["tx_spacing"].hide) == ("part", "all")


@pytest.mark.parametrize("settings", [
    dict(scheme="wstc", code="23,39"),
    dict(scheme="wstc", code="6,5"),
    dict(scheme="tcm-trstbc", depth=3),
    dict(scheme="wstc", tx=3, rx=2, receiver="wmf-psp"),
    dict(scheme="wstc", tx=4, delay=8, receiver="ml")], ids=str)
def test_a_bad_link_shows_the_librarys_message_and_keeps_its_wires(platform, settings):
    with pytest.raises(ValueError) as refusal:
        spacetime.Link(**settings)
    canvas = platform.make_flow_graph()
    link = drop(canvas, LINK, "link", **settings)
    channel = drop(canvas, "spacetime_mimo_channel", "air", link="link")
    problem = link.params["problem"]
    assert (problem.is_valid(), problem.hide) == (False, "none")
    assert problem.name.replace("\n", " ") == str(refusal.value)
    assert complaints(link)[0].endswith(str(refusal.value))
    assert (len(channel.sinks), complaints(channel)) == (settings.get("tx", 2), [])


@pytest.mark.parametrize("key, parameters, cause", [
    ("mimo_channel", {"snr": 1000}, "1000"),
    ("mimo_channel", {"channel": "'missing.npy'"}, "missing.npy"),
    ("psp_decoder", {"link": 3}, "Space-Time Link"),
    ("trstbc_encoder", {"link": "spacetime.Link('wstc')"}, "scheme=wstc"),
    ("byte_framer", {"payload_bytes": 0}, "payload_bytes=0"),
    ("picture_source", {"file": "missing.png"}, "missing.png"),
    ("picture_source", {"frame_rate": 0}, "frame_rate=0"),
    ("codeword_view", {"link": "spacetime.Link('sttc')"}, "scheme=sttc"),
    ("error_rate_view", {"x_min": 30}, "x_min=30"),
    ("response_view", {"y_max": "float('inf')"}, "y_max=inf"),
    ("sinr_view", {"frames": 1}, "frames=1"),
    ("link_meter", {"samp_rate": -1}, "samp_rate=-1"),
    ("heading", {"size": 800}, "size=(800,)"),
    ("usrp_rig", {"sinks": "a; b"}, "sinks='a; b'"),
    ("usrp_rig", {"samp_rate": 0}, "samp_rate=0"),
    ("burst_timer", {"lead": 0}, "lead=0"),
    ("stream_aligner", {"antennas": 65}, "antennas=65"),
    ("transmitter", {"sps": 1}, "sps=1"),
    ("receiver", {"tx": 99}, "tx=99"),
    ("adaptive_modulation", {"link": "spacetime.Link('wstc')"}, "code=")])
def test_a_bad_block_shows_the_reason(platform, key, parameters, cause):
    block = drop(platform.make_flow_graph(), "spacetime_" + key, "block", **parameters)
    assert cause in block.params["problem"].name
    assert not block.params["problem"].is_valid()


def test_ports_follow_the_antennas(platform):
    canvas = platform.make_flow_graph()
    link = drop(canvas, LINK, "link")
    channel = drop(canvas, "spacetime_mimo_channel", "air", link="link")
    edit(link, tx=3, rx=5)
    assert (len(channel.sinks), len(channel.sources)) == (3, 5)


@pytest.mark.parametrize("name", [
    "wstc_loopback", "trstbc_loopback", "any_scheme_loopback", "modem_loopback"])
def test_an_example_carries_a_file_and_ends(name, tmp_path):
    data, = random_payloads([50_001])
    (tmp_path / "sent").write_bytes(data)
    script = importlib.import_module(f"gnuradio.spacetime.examples.{name}").__file__
    subprocess.run([sys.executable, script, "--in-file", tmp_path / "sent", "--out-file",
                    tmp_path / "copy"], check=True, timeout=60, stdout=subprocess.DEVNULL)
    assert (tmp_path / "copy").read_bytes() == data


def test_the_adaptive_example_changes_its_constellation():
    from gnuradio.spacetime.examples.adaptive_loopback import adaptive_loopback

    flowgraph = adaptive_loopback(snr=35)
    flowgraph.start()
    try:
        wait_for(lambda: flowgraph.adapter.mod() == "32cross")
    finally:
        flowgraph.stop()
        flowgraph.wait()


@pytest.mark.parametrize("path", sorted(ROOT.glob("examples/*.grc")), ids=lambda path: path.stem)
def test_an_example_opens_without_complaint_and_has_been_compiled(platform, path):
    canvas = platform.make_flow_graph(str(path))
    canvas.rewrite()
    canvas.validate()
    assert canvas.get_error_messages() == []
    assert importlib.util.find_spec(f"gnuradio.spacetime.examples.{path.stem}")
