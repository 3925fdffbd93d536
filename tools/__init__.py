"""Training, evaluation and benchmarks. Installs as `edge_tools`."""
