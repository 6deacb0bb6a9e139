"""The web server: the page's files, its live feed and its commands."""

from station.web.app import make_app
from station.web.login import Login

__all__ = ["Login", "make_app"]
