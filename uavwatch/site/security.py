"""Where passwords, keys and certificates are kept. A site names them and never holds them."""

import os
import re
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import (
    AfterValidator,
    BeforeValidator,
    ConfigDict,
    PlainSerializer,
    SerializationInfo,
    ValidationInfo,
    field_validator,
    model_validator,
)

from uavwatch.airspace.model import Model
from uavwatch.support.home import expand_home

_LONGEST_PATH = 1000


def _from_site_folder(name: str, info: ValidationInfo) -> str:
    if not 0 < len(name) <= _LONGEST_PATH or not name.isprintable() or "-----" in name:
        raise ValueError("must be the path of a file, not what the file holds")
    return str(info.context / name) if isinstance(info.context, Path) and not name.startswith("~") else name


def _within_site_folder(name: str, info: SerializationInfo) -> str:
    if isinstance(info.context, Path) and Path(name).is_relative_to(info.context):
        return Path(name).relative_to(info.context).as_posix()
    return name


# Whole in memory, so that any thread can open it, and relative again in a site file whose folder holds it.
FilePath = Annotated[str, AfterValidator(_from_site_folder), PlainSerializer(_within_site_folder)]


class Unquoted(Model):
    """Its errors never quote what was given, which may be a password."""

    model_config = ConfigDict(hide_input_in_errors=True)


class Secret(Unquoted):
    """The environment variable or the file that holds a password."""

    env: str | None = None
    file: FilePath | None = None

    @model_validator(mode="before")
    @classmethod
    def _refuse_literal(cls, given: Any) -> Any:
        if not isinstance(given, cls) and not (isinstance(given, dict) and given.keys() <= {"env", "file"}):
            raise ValueError("a site never holds a password; give {env: VARIABLE} or {file: PATH} to say where it is")
        return given

    @field_validator("env", mode="before")
    @classmethod
    def _check_name(cls, name: Any) -> Any:
        if name is not None and not (isinstance(name, str) and re.fullmatch(r"[A-Za-z_][A-Za-z0-9_]*", name)):
            raise ValueError("must be the name of an environment variable, not the password")
        return name

    @model_validator(mode="after")
    def _check_source(self) -> Self:
        if (self.env is None) == (self.file is None):
            raise ValueError("give either env or file")
        return self

    def read(self) -> bytes:
        """The password as it is now. Raises OSError."""
        if self.env is None:
            return read_named_file(str(self.file), "password").removeprefix(b"\xef\xbb\xbf").rstrip(b"\r\n")
        if self.env not in os.environ:
            raise OSError(f"the environment variable {self.env}, which should hold the password, is not set")
        return os.fsencode(os.environ[self.env])


def read_named_file(name: str, role: str) -> bytes:
    try:
        with expand_home(name).open("rb") as file:
            return file.read(1 << 20)
    except OSError as error:
        raise OSError(f"the {role} file {name} cannot be read: {error.strerror}") from None
    except RuntimeError:
        raise OSError(f"the {role} file {name} is in the home folder of an unknown user") from None


class TlsSettings(Unquoted):
    """Files are PEM or PKCS #12. Without `ca`, the system's authorities are trusted.

    `password` opens the key, and `ca` too unless that has its own. `server_name` is the name in the server's
    certificate, where that is not the address.
    """

    ca: FilePath | None = None
    certificate: FilePath | None = None
    key: FilePath | None = None
    password: Secret | None = None
    ca_password: Secret | None = None
    server_name: str | None = None

    @model_validator(mode="after")
    def _check_key(self) -> Self:
        if self.key and not self.certificate:
            raise ValueError("give the certificate that goes with the key")
        return self


def _from_flag(given: Any) -> Any:
    if isinstance(given, bool):
        return {} if given else None
    if not isinstance(given, dict | TlsSettings | None):
        raise ValueError("must be true, or a section such as {ca: authority.pem}")
    return given


Tls = Annotated[TlsSettings | None, BeforeValidator(_from_flag)]
