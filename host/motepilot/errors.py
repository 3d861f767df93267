"""The two ways in which a command ends badly. A message gives place, cause and remedy."""


class InputError(ValueError):
    """A file, port, option or array cannot be used. The command line exits with 2."""


class JobError(RuntimeError):
    """The input was fine, but the job could not be done. The command line exits with 1."""
