"""From an integrator's float network to a checked model that the engine can run."""
