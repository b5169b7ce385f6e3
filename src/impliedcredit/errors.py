"""The error that a user can mend."""


class InputError(ValueError):
    """A file, a setting or an argument is unusable. The message gives the place and the remedy."""
