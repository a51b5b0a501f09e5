"""Names that Windows does not take for an ordinary file's."""

import re

_FORBIDDEN = re.compile(r'[\x00-\x1f<>:"|?*]')  # after a colon, Windows would write to a hidden stream of another file
_DEVICE = re.compile(r"(con|prn|aux|nul|conin\$|conout\$|(com|lpt)[1-9¹²³]) *(\.|$)", re.IGNORECASE)


def fault_on_windows(name: str) -> str | None:
    if found := _FORBIDDEN.search(name):
        return f"Windows does not allow {found[0]!r} in a file's name"
    if found := _DEVICE.match(name):
        return f"{found[1].upper()} is the name of a device on Windows"
    return None


def portable(name: str) -> str:
    """Return a name like this one that every system takes."""
    name = _FORBIDDEN.sub("_", name).strip(". ")
    return f"_{name}" if _DEVICE.match(name) else name
