"""One exception for each status of the C API."""

from typing import ClassVar


class Error(Exception):
    """A refused or failed call. The solver is as its last whole step left it."""

    __module__ = "catmood"

    status: ClassVar[int]
    """The `catmood_status` of the C API."""

    def __init_subclass__(cls) -> None:
        # Tracebacks then show the name by which the exception is caught.
        if cls.__module__ == __name__:
            cls.__module__ = Error.__module__


class ArgumentError(Error, ValueError):
    """An argument is out of range, or has the wrong shape or type."""

    status = 1


class OptionError(Error, ValueError):
    """An option is unknown, has a bad value, or contradicts another."""

    status = 2


class StateError(Error, ValueError):
    """A given state is not finite or not physically admissible."""

    status = 3


class NotReadyError(Error):
    """The solver still lacks its state or a callback."""

    status = 4


class TimeStepError(Error):
    """The given time step is too long; a shorter one may succeed."""

    status = 5


class BreakdownError(Error):
    """No admissible step was found, or the time step has collapsed."""

    status = 6


class CallbackError(Error):
    """A callback returned values that cannot be used, or failed in another block."""

    status = 7


class CancelledError(Error):
    """The monitor asked to stop."""

    status = 8


class OutOfMemoryError(Error, MemoryError):
    """Memory or threads could not be had."""

    status = 9


class BusyError(Error):
    """The solver was called from one of its own callbacks, or from two threads at once."""

    status = 10


class InternalError(Error):
    """A defect in catmood."""

    status = 11


class FileError(Error, OSError):
    """A file cannot be read or written, or is not what it should be."""

    status = 12


BY_STATUS = {kind.status: kind for kind in Error.__subclasses__()}
