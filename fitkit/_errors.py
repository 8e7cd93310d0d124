"""The exceptions and warnings that fitkit raises."""


class FitkitError(Exception):
    """A refusal. The message gives the cause and the fix."""


class FitError(FitkitError):
    """The input was acceptable, but no fit could be found."""


class UnknownParameterError(FitkitError, KeyError):
    """A name that is not one of the model's parameters."""

    def __str__(self) -> str:
        return str(self.args[0])


class FitkitWarning(UserWarning):
    """Something about the data that could change a conclusion."""
