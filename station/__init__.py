"""The central station: every bed on one web page."""
