"""One self-contained HTML page about a recording, and its trends as CSV.

Only `cortexd report` uses it. It is no part of the running daemon.
"""
