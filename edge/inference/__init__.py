"""One interface to int8 models, with LiteRT or ONNX Runtime behind it."""

from edge.inference.manifest import Manifest
from edge.inference.model import BACKENDS, DEFAULT_BACKEND, Model, Source, load_model

__all__ = ["BACKENDS", "DEFAULT_BACKEND", "Manifest", "Model", "Source", "load_model"]
