"""Keeps text from a file or the network from steering a terminal, or forging a line."""


def printable(text: str) -> str:
    return "".join(character if character.isprintable() else "?" for character in text)
