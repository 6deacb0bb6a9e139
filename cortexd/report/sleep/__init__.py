"""Hypnograms, and the measures of each scored stage."""
