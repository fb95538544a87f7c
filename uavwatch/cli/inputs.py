"""Opening the logs and the site that a command names."""

from argparse import Namespace
from dataclasses import fields

from uavwatch.cli.output import refuse_overwriting, say
from uavwatch.logs.log import Log
from uavwatch.logs.opening import open_log
from uavwatch.logs.remarks import ranked
from uavwatch.logs.tables import TableOptions
from uavwatch.logs.together.clocks import Timing
from uavwatch.logs.together.joining import Addition, joined, read_addition
from uavwatch.site.file import load_site
from uavwatch.site.settings import Site
from uavwatch.support.errors import LogError


def table_options(arguments: Namespace) -> TableOptions:
    answers = {
        field.name: getattr(arguments, field.name, None) for field in fields(TableOptions) if field.name != "columns"
    }
    return TableOptions(**answers, columns=dict(arguments.column))


def open_inputs(arguments: Namespace) -> tuple[Log, Site]:
    for option in ("output", "status", "account", "incidents", "screenshot"):
        refuse_overwriting(getattr(arguments, option, None), *(each.log for each in arguments.further))
    site = load_site(arguments.site) if arguments.site else None
    log, site = open_log(arguments.log, site, table_options(arguments))
    log = log.with_recomputing(arguments.recompute)
    for each in arguments.further:
        addition = Addition(each.log, each.role, Timing(*getattr(each, "timing", ())), table_options(each))
        try:
            log = joined(log, site, addition, read_addition(addition, site))
        except LogError as error:
            if "; pass --" not in str(error):
                raise
            raise LogError(f"{error} (options for this log go after its name)") from None
    for note in ranked((*log.notes_under(site), *site.assumptions(log.span[0]))):
        say(f"{arguments.log}: {note}")
    return log, site
