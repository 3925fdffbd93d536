"""From a float ONNX file to full-int8 .onnx and .tflite files that hold the same integers."""

from .folder import export_model

__all__ = ["export_model"]
