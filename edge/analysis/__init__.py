"""From samples to findings, one module a finding. `Engine` runs them for any number of patients."""
