# SPDX-License-Identifier: GPL-3.0-or-later
"""What the tests of Qt windows share. They draw off the screen."""

import contextlib
import importlib

import numpy as np
import pytest
from PyQt5 import QtGui, QtWidgets

from flowgraphs import wait_for

kept = []  # Qt's objects must outlive the threads and timers that use them


@pytest.fixture(scope="module")
def application(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("QT_QPA_PLATFORM", "offscreen")
        for name in ("XDG_CONFIG_HOME", "XDG_RUNTIME_DIR"):
            patch.setenv(name, str(tmp_path_factory.mktemp("qt")))
        kept.append(QtWidgets.QApplication.instance() or QtWidgets.QApplication([]))
        yield kept[-1]


def watch_for(condition):
    """Lets Qt draw while it waits."""
    wait_for(lambda: QtWidgets.QApplication.processEvents() or condition())


def pixels(image):
    """(height, width, 3), as red, green and blue."""
    image = image.convertToFormat(QtGui.QImage.Format_RGBX8888)
    data = np.frombuffer(image.constBits().asstring(image.sizeInBytes()), np.uint8)
    return data.reshape(image.height(), image.width(), 4)[..., :3].astype(int)


def texts(widget):
    return [label.text() for label in widget.findChildren(QtWidgets.QLabel)]


@contextlib.contextmanager
def running(example, **parameters):
    module = importlib.import_module(f"gnuradio.spacetime.examples.{example}")
    window = getattr(module, example)(**parameters)
    kept.append(window)
    window.start()
    window.show()
    try:
        yield window
    finally:
        window.close()


def slide(window, variable, value):
    """Moves the slider on the screen, as a user would."""
    getattr(window, f"_{variable}_win").findChild(QtWidgets.QDoubleSpinBox).setValue(value)
    assert getattr(window, variable) == value
