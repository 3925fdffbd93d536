"""The shipped int8 models: a folder each, with its manifest and card."""
