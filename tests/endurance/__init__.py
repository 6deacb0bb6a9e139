"""Long runs: `make endurance`. The suite holds a short version of each."""
