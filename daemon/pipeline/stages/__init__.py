"""One stage for each analysis: it turns DSP results into numbers, messages and findings."""
