"""Exceptions and warnings. The native module raises these classes too."""


class Error(Exception):
    """A call that the library refused, or that failed. A limit that ends a solve is no error."""


class InvalidError(Error, ValueError):
    """An argument is malformed, or the problem is incomplete."""


class TooLargeError(Error, ValueError):
    """A size is past a stated limit."""


class UnsupportedError(Error, ValueError):
    """The input is well formed, but this method or reader cannot serve it."""


class FileError(Error, OSError):
    """A file could not be read or written."""


class CallbackError(Error):
    """A custom rule gave a malformed answer, or contradicted itself. Nothing is certified."""


class NumericalError(Error, ArithmeticError):
    """The data are too badly scaled for double precision."""


class StoppedError(Error):
    """A limit, an interrupt or a callback ended a call that has no partial answer."""


class BusyError(Error, RuntimeError):
    """The object is in use, by another thread or by the call that runs this callback."""


class OutOfMemoryError(Error, MemoryError):
    """The system refused memory. A solve ends with `Termination.MEMORY_LIMIT` instead."""


class InternalError(Error, RuntimeError):
    """A bug in the library. The object that the call was changing cannot be used again."""


class MeshWarning(UserWarning):
    """Something about a mesh is valid but probably a mistake. It names the place and the cure."""


class Stop(Exception):
    """Raise this in a callback to end the solve, which then returns what it has found so far."""
