"""The durable record of alarms and commands, and the outbox of events that are still due."""
