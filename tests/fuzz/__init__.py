"""Coverage-guided fuzzing of all that parses outside input: `python -m tests.fuzz`."""
