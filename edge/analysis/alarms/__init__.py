"""The cardiac alarms: one module a criterion. docs/alarms.md gives the rules."""
