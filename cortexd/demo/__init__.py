"""A ward on one machine: an embedded broker, simulated beds and, if asked, their station."""
