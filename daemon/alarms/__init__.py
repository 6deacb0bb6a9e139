"""The alarm table, and the engine that turns findings into alarms."""
