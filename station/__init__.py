"""The nurse station: every bed on one web page. Its public face is `cortexd station`."""

__all__: list[str] = []
