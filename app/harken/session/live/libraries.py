"""Loads what a live run needs while there is time to spare, so that Start need not wait."""

import importlib


def load_ahead() -> None:
    """These take a second each, and would also freeze the window's pages."""
    for module in ("harken.signal.filters", "harken.session.live.run"):
        importlib.import_module(module)
