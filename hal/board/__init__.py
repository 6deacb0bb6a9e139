"""The driver for the amplifier board."""

from hal.board.driver import DEFAULT_GAIN, DEFAULT_REFERENCE_V, Board, Losses, microvolts_per_count

__all__ = ["DEFAULT_GAIN", "DEFAULT_REFERENCE_V", "Board", "Losses", "microvolts_per_count"]
