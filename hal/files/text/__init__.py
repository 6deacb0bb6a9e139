"""Recordings as delimited text: OpenBCI exports, bare columns, and CSV with a time column."""
