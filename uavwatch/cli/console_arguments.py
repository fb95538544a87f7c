"""The options of `uavwatch console` that log in to the broker. None takes a password, as other users can read them."""

from argparse import ArgumentParser, Namespace
from typing import Any


def add_login_options(command: ArgumentParser) -> None:
    login = command.add_argument_group("logging in", "Any option about certificates implies --tls.")
    login.add_argument("--user", help="the name that the broker knows this console by")
    login.add_argument("--tls", action="store_true", help="encrypt the link, and check the broker's certificate")
    login.add_argument("--ca", metavar="FILE", help="the authority that signed it; default: this computer's")
    login.add_argument("--server-name", metavar="NAME", help="the name in it, if that is not the address")
    login.add_argument("--certificate", metavar="FILE", help="this console's own, if the broker asks for one")
    login.add_argument("--key", metavar="FILE", help="its key, if that is in another file")
    for option, what in (("password", "the user's password"), ("key-password", "the key's password")):
        either = login.add_mutually_exclusive_group()
        either.add_argument(f"--{option}-env", metavar="VARIABLE", help=f"the variable that holds {what}")
        either.add_argument(f"--{option}-file", metavar="FILE", help="or the file that does")


def broker_keys(arguments: Namespace) -> dict[str, Any]:
    """As a site's `share` would have them."""
    tls = {key: getattr(arguments, key) for key in ("ca", "server_name", "certificate", "key")}
    tls["password"] = _secret(arguments.key_password_env, arguments.key_password_file)
    return {
        "mqtt": arguments.broker,
        "user": arguments.user,
        "password": _secret(arguments.password_env, arguments.password_file),
        "tls": tls if any(value is not None for value in tls.values()) else arguments.tls,
    }


def _secret(env: str | None, file: str | None) -> dict[str, str | None] | None:
    return None if env is None and file is None else {"env": env, "file": file}
