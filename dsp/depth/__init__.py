"""Trends that follow the depth of anaesthesia and sleep."""
