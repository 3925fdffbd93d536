"""The medic's page, which the node serves to phones (docs/field-guide.md)."""
