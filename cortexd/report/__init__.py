"""One self-contained HTML page about a recording, and its trends as CSV."""
