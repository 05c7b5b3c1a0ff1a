"""The error that users see."""


class HarkenError(Exception):
    """Bad input or a missing device. The message says what happened and what to do."""


def cannot_read(path: object, error: OSError) -> HarkenError:
    """What to tell the user of a file that would not open."""
    remedy = "Check the path"
    if isinstance(error, PermissionError):  # on Windows, also while a recorder still writes it
        remedy = "Close any program that has it open, or check your rights to it"
    return HarkenError(f"Cannot read {path}: {error.strerror or error}. {remedy}.")
