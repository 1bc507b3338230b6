"""The one error that users are meant to see."""


class InputError(ValueError):
    """A file or a value that cannot be used. The message names it and says why."""
