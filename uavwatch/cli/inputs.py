"""Opening the log and the site that a command names."""

from argparse import Namespace
from dataclasses import fields

from uavwatch.cli.output import say
from uavwatch.logs.log import Log
from uavwatch.logs.opening import open_log
from uavwatch.logs.tables import TableOptions
from uavwatch.site.file import load_site
from uavwatch.site.settings import Site


def table_options(arguments: Namespace) -> TableOptions:
    answers = {field.name: getattr(arguments, field.name) for field in fields(TableOptions) if field.name != "columns"}
    return TableOptions(**answers, columns=dict(arguments.column))


def open_inputs(arguments: Namespace) -> tuple[Log, Site]:
    site = load_site(arguments.site) if arguments.site else None
    log, site = open_log(arguments.log, site, table_options(arguments))
    log = log.with_recomputing(arguments.recompute)
    for note in (*log.notes_under(site), *site.assumptions(log.span[0])):
        say(f"{arguments.log}: {note}")
    return log, site
