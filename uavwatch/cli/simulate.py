"""`uavwatch simulate`."""

import math
from argparse import Namespace
from dataclasses import replace

from uavwatch.cli.inputs import table_options
from uavwatch.cli.output import say, table_output
from uavwatch.logs.opening import read_log
from uavwatch.logs.writing import write_log
from uavwatch.simulation.broadcast import Broadcast
from uavwatch.simulation.flights import Flight, flights_of
from uavwatch.simulation.scenarios import SCENARIOS
from uavwatch.simulation.sensors import Flaws
from uavwatch.simulation.trial import trial_flight
from uavwatch.site.file import load_site
from uavwatch.site.settings import Site
from uavwatch.support.errors import UavwatchError
from uavwatch.support.stopping import on_stop_signal
from uavwatch.support.wording import plural

_LONGEST, _MOST_CLUTTER = 86_400, 1000


def run(arguments: Namespace) -> None:
    if arguments.site and arguments.output:
        raise UavwatchError("give either --output, to write a log, or --site, to play onto its feeds")
    if arguments.site:
        _play(arguments, load_site(arguments.site))
        return
    if arguments.log:
        raise UavwatchError(f"{arguments.log}: pass --site to say whose feeds it is played onto")
    if (arguments.duration or 0) > _LONGEST:
        raise UavwatchError(f"--duration may be at most {_LONGEST} s")
    scenario = SCENARIOS[arguments.scenario or "hall"]()
    sensors = tuple(replace(sensor, flaws=_flaws(arguments, sensor.flaws)) for sensor in scenario.sensors)
    log = replace(scenario, sensors=sensors).generate(arguments.duration, arguments.seed)
    log.detections.values["simulated"] = True
    with table_output(arguments.output) as file:
        write_log(log.detections, file)
    say(f"{plural(len(log.detections), 'report')} of the scenario {log.name}")


def _flaws(arguments: Namespace, usual: Flaws) -> Flaws:
    if (arguments.clutter or 0) > _MOST_CLUTTER:
        raise UavwatchError(f"--clutter may be at most {_MOST_CLUTTER}")
    return replace(usual, **{name: given for name in vars(usual) if (given := getattr(arguments, name)) is not None})


def _flights(arguments: Namespace, site: Site) -> list[Flight]:
    if not arguments.log:
        return list(SCENARIOS[arguments.scenario]().flights) if arguments.scenario else [trial_flight(site)]
    flights = flights_of(read_log(arguments.log, site, table_options(arguments)).detections)
    if not flights:
        raise UavwatchError(f"{arguments.log}: no drone has positions at two different times")
    return flights


def _play(arguments: Namespace, site: Site) -> None:
    flights = _flights(arguments, site)
    broadcast = Broadcast(
        site, flights, arguments.send_rate, dict(arguments.port), arguments.seed, _flaws(arguments, Flaws())
    )
    on_stop_signal(broadcast.stopping.set)
    say(f"playing {plural(len(flights), 'drone')} onto {', '.join(site.fed_sensors)}; Ctrl+C stops")
    broadcast.run(arguments.duration or max(math.inf if flight.loops else flight.times[-1] for flight in flights))
