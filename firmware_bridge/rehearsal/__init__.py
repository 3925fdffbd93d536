"""Scripted incidents with faults, played to a node that must answer as the script says."""
