"""The command line: arguments in, progress and tables out. All printing is here."""

from laserkoop.cli.command import main

__all__ = ["main"]
