"""The cardiac alarms: one module a criterion. docs/reference/heart.md gives the rules."""
