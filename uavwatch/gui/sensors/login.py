"""The sensor dialog's page for a login and TLS. It asks where a password is, and never for the password."""

import os
from dataclasses import replace
from pathlib import Path

from uavwatch.gui.widgets.forms import TEXT, Document, Entry, look_up, put
from uavwatch.support.errors import SiteError
from uavwatch.support.home import expand_home

SECURE = "secure"  # whether there is a `tls` section, which may be empty


def _secret(key: str, what: str) -> list[Entry]:
    return [
        Entry(
            f"{key}.env",
            f"{what} is in the variable",
            "The name of an environment variable. Do not type the password here",
            TEXT,
            placeholder="its name, not the password",
        ),
        Entry(f"{key}.file", "or in the file", "A file that holds only the password", TEXT, placeholder="its path"),
    ]


LOGIN = [
    Entry("feed.user", "User", "The name that the broker knows this console by", TEXT, placeholder="none"),
    *_secret("feed.password", "The password"),
    Entry(SECURE, "Use TLS", "Encrypt the link and check the server's certificate. MQTT then often uses 8883", None),
    Entry(
        "feed.tls.ca",
        "Authority's file",
        "The certificate that signed the server's, or the server's own if it is self-signed",
        TEXT,
        placeholder="the system's authorities",
    ),
    Entry(
        "feed.tls.server_name",
        "Server's name",
        "The name in its certificate, where that is not the address",
        TEXT,
        placeholder="as the address",
    ),
    Entry("feed.tls.certificate", "Our certificate's file", "PEM or PKCS #12", TEXT, placeholder="none"),
    Entry("feed.tls.key", "Our key's file", "PEM", TEXT, placeholder="in the certificate's file"),
    *_secret("feed.tls.password", "The key's password"),
]


def login_entries(section: str) -> list[Entry]:
    """The same questions, for another section that names a broker."""
    return [replace(entry, key=entry.key.replace("feed.", f"{section}.")) for entry in LOGIN]


def settle_section(document: Document, before: Document, section: str, folder: Path) -> None:
    """`settle_login`, for the answers to `login_entries`."""
    given = {"feed": document.get(section), SECURE: document.pop(SECURE, False)}
    settle_login(given, {"feed": before.get(section)}, "mqtt", folder)
    put(document, section, given.get("feed"))


def _is_file(folder: Path, name: str) -> bool:
    try:
        return (folder / expand_home(name)).is_file()
    except OSError, RuntimeError:
        return False


def settle_login(document: Document, before: Document, transport: str, folder: Path) -> None:
    """Keep only what applies to this transport, and refuse what looks like a password that was typed in."""
    secure = document.pop(SECURE, False) and transport in ("mqtt", "tcp")
    put(document, "feed.tls", (look_up(document, "feed.tls") or {}) if secure else None)
    if transport != "mqtt":
        put(document, "feed.user", None)
        put(document, "feed.password", None)
    for key in ("feed.password", "feed.tls.password"):
        if (secret := look_up(document, key)) and secret != look_up(before, key):
            name, file = secret.get("env"), secret.get("file")
            if name and name not in os.environ and not name.isupper():
                raise SiteError("No variable of that name is set. Type the variable's name, not the password")
            if file and not _is_file(folder, file):
                raise SiteError("There is no such password file. Type the file's path, not the password")
