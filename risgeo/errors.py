"""The one error that risgeo raises for bad input."""


class InputError(ValueError):
    """A file, setting or argument cannot be used. The message names the cause and the fix."""
