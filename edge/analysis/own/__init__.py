"""An integrator's own models, which replace ours or add a finding (docs/models.md)."""
