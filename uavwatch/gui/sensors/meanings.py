"""What each fate of a report means to an operator, and what to do about it."""

from uavwatch.intake.fates import Fate

# Fates that lose nothing about a drone, and so do not count against a sensor.
HARMLESS = {
    Fate.REDUNDANT: "Others from the same moment were used.",
    Fate.REPEATED: "The first copy counts.",
    Fate.OWN_POSITION: "They place the sensor, not a drone.",
    Fate.NOT_WANTED: "If a drone is missing, add its name under Edit.",
    Fate.MASKED: "They lay in one of this sensor's masks and were of no tracked drone, so they started no track.",
    Fate.NO_DRONE: "The sensor was sure that they were of no drone, and the limit on tracks had been reached.",
    Fate.TRUTH: "They are drawn for comparison.",
    Fate.SIMULATED: "They came from the simulator or were flagged as a test, so they say nothing of this sensor.",
    Fate.NOT_AIRBORNE: "The sender says that they do not fly, so they are not tracked.",
    Fate.PILOT: "They are shown with their drones.",
    Fate.ECHO: "This watch sent them, so they are no news of a drone.",
    Fate.WITHDRAWN: "The sender no longer stands by them. A track that gets no more reports times out.",
}
LOSSES = {
    Fate.UNCONFIRMED: "Too few agreed to make a drone. Clutter ends here; if a drone does, raise the noise under Edit.",
    Fate.OUTLIER: "They were far from where the drone should be. Check the sensor's position and noise under Edit.",
    Fate.LATE: "Newer reports had come first. Check the sensor's clock, and set its latency under Edit.",
    Fate.FROZEN: "The sensor kept giving an old position. Check that it still sees the drone, or restart it.",
    Fate.LONE_BEARING: "One direction gives no position. A second sensor must see the drone from elsewhere.",
    Fate.NO_TRACK: "They did not say where the drone is. Look for it by eye, or with another sensor.",
    Fate.TRACK_LIMIT: "There was no room for another track. Raise Most tracks under File, Settings.",
    Fate.UNREADABLE: "They were damaged or in another format. Check the protocol and the fields under Edit.",
    Fate.UNSUPPORTED: "They may hold drones that are not shown. Set the sensor to send another kind of message.",
    Fate.NO_FIX: "The sender did not know where it was. The drone may be flying; look for it another way.",
    Fate.NO_TIME: "Their time was missing or made no sense. Check the sensor's clock and its time unit under Edit.",
    Fate.NO_ORIGIN: "A latitude cannot be put on this map. Set the origin under File, Settings.",
    Fate.IMPLAUSIBLE: "They held a value that no drone can have. Check the fields and units under Edit.",
    Fate.OVERFLOW: "They came faster than they could be handled. Lower the sensor's rate, or close other programs.",
    Fate.PAUSED: "They were too old once monitoring went on. Keep the computer from sleeping during a watch.",
}
MEANINGS = {Fate.USED: "They are part of a drone's track."} | HARMLESS | LOSSES
