"""The box's side of the broker: the connection, and what may come in through it."""
