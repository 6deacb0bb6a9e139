"""The report's pictures. Each function draws one figure and returns it."""
