"""A 32-bit Pi has tflite-runtime where others have its successor."""

import ctypes
import sys
from types import SimpleNamespace

import numpy as np
import pytest

from edge.errors import MissingExtraError
from edge.inference import litert, load_model


def hide(monkeypatch, package):
    monkeypatch.setitem(sys.modules, f"{package}.interpreter", None)


def test_it_stands_in_for_litert(monkeypatch):
    real, made = litert._import_runtime(), []

    def interpreter(*, model_content, num_threads):
        made.append(real.Interpreter(model_content=model_content, num_threads=num_threads))
        return made[-1]

    usual = load_model("vf", "tflite")
    hide(monkeypatch, "ai_edge_litert")
    stand_in = SimpleNamespace(Interpreter=interpreter)
    monkeypatch.setitem(sys.modules, "tflite_runtime.interpreter", stand_in)
    inputs = {entry.name: np.ones((1, *entry.shape)) for entry in usual.manifest.contract.inputs}
    assert np.array_equal(load_model("vf", "tflite").run(inputs), usual.run(inputs))
    assert len(made) == 1


def test_with_neither_the_error_names_both(monkeypatch):
    hide(monkeypatch, "ai_edge_litert")
    hide(monkeypatch, "tflite_runtime")
    with pytest.raises(MissingExtraError, match=r"pip install ai-edge-litert.*tflite-runtime"):
        load_model("vf", "tflite")


@pytest.mark.skipif(sys.platform != "linux", reason="its wheels are for Linux")
def test_importing_it_leaves_the_floating_point_mode_alone(monkeypatch):
    libm = ctypes.CDLL(None)

    def meddle(_):
        assert 0 in map(libm.fesetround, (0x800, 0x400000))  # upward on x86, and on ARM

    with monkeypatch.context() as patch:
        patch.setattr(litert.importlib, "import_module", meddle)
        litert._import_runtime()
    rounding = libm.fegetround()
    libm.fesetround(0)
    assert rounding == 0
