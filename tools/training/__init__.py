"""Rebuild the shipped models from the public data. Only this package needs PyTorch."""

# A model's name, and the module here whose `train(folder, seed, progress)` builds it.
MODELS = {
    "beats": "beats",
    "peaks": "peaks",
    "breathing": "breathing",
    "vf": "vf",
    "rhythm": "rhythm",
    "waves": "waves",
    "pulse": "pulse",
    "pressure": "pressure",
    "sounds": "sounds",
}
