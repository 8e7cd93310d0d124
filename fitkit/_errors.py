"""The exceptions and warnings that fitkit raises."""


class FitkitError(Exception):
    """A refusal. The message gives the cause and the fix."""


class FitError(FitkitError):
    """The input was acceptable, but no fit could be found."""


class FitkitWarning(UserWarning):
    """Something about the data that could change a conclusion."""
