"""The one exception a user should ever meet."""


class StreamerError(Exception):
    """A problem the user can fix. The message is one line that names the cause and the fix."""
