"""The command line, one file a command."""

from .group import app, main

__all__ = ["app", "main"]
