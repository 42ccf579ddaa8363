"""The errors and warnings that the framework raises."""

import warnings

from pelkit_spec.errors import PelkitError


class InputError(PelkitError):
    """A video, image or array cannot be read as it is."""


class NoFrameError(InputError, IndexError):
    """A file has no frame of the number that is asked for."""


class ConfigError(PelkitError):
    """A preset, option or mix of tools cannot work."""


class PluginError(PelkitError):
    """A plugin is missing, or broke its hook's contract."""


class MissingToolError(PluginError):
    """A stream names a tool that is not installed as the stream declares it."""


class Notice(UserWarning):
    """The work goes on, but not quite as the user may expect."""


def notify(message: str) -> None:
    """Raise a `Notice`; the command line prints it as one line on standard error."""
    warnings.warn(message, Notice, stacklevel=3)
