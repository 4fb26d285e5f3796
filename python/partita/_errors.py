"""The package's own exception."""


class InputError(ValueError):
    """A file, array or option that cannot be used."""

    __module__ = "partita"
