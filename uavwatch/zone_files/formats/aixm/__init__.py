"""AIXM 5.1 airspaces."""

import re

from uavwatch.zone_files.collecting import Collector
from uavwatch.zone_files.document import Document
from uavwatch.zone_files.formats.aixm.activation import read_activation
from uavwatch.zone_files.formats.aixm.features import Message, State
from uavwatch.zone_files.formats.aixm.volumes import Composer
from uavwatch.zone_files.formats.base import Format
from uavwatch.zone_files.kinds import aixm_kind
from uavwatch.zone_files.limits import Unreadable
from uavwatch.zone_files.text import plain_text
from uavwatch.zone_files.xml_tree import parse_xml

_SIGNS = re.compile(r"aixm\.aero/schema/5|<(?:\w+:)?AIXMBasicMessage[\s>]")
_REGIONS = ("FIR", "FIR_P", "UIR", "UIR_P", "NO_FIR", "NAS", "NAS_P", "POLITICAL", "AMA", "ASR")


def _recognises(document: Document) -> bool:
    return document.text.lstrip().startswith("<") and bool(_SIGNS.search(document.text))


def _read(document: Document, collector: Collector) -> None:
    message = Message(parse_xml(document.text, lambda done: collector.progress(done / 2)))
    if not message.airspaces:
        raise Unreadable("this AIXM file holds no airspace; ask the publisher for the file of airspaces")
    collector.expect(len(message.airspaces))
    for row, airspace in enumerate(message.airspaces):
        if not airspace.states:
            collector.note(f"line {airspace.line}", "skipped: the airspace is cancelled or has no time slice")
        for state in airspace.states:
            kind = state.text("type")
            name = state.text("name") or state.text("designator") or state.text("localtype") or kind
            with collector.zone(f"line {state.line}", name, (1 + row / len(message.airspaces)) / 2) as draft:
                draft.name = f"{kind} area" if name == kind != "" else draft.name
                draft.description = _description(state)
                draft.id = airspace.identifier or state.text("designator")
                draft.kind = aixm_kind(kind)
                Composer(message, draft).draw(state)
                read_activation(state, draft)
                if kind in _REGIONS:
                    draft.enabled = False
                    draft.note("it is a region of responsibility and restricts nothing; imported disabled")
    if message.lacks_system:
        collector.note("", "some positions name no coordinate system; taken as WGS-84, latitude first")


def _description(state: State) -> str:
    classes = dict.fromkeys(each.text for holder in state.get("class") for each in holder.find("classification"))
    labelled = {"Type": state.text("type"), "Designator": state.text("designator"), "Class": ", ".join(classes)}
    holders = (*state.get("annotation"), *state.get("activation"))
    remarks = (each.child_text("note") for holder in holders for each in holder.find("linguisticnote"))
    heading = ", ".join(f"{label} {text}" for label, text in labelled.items() if text)
    return plain_text("\n".join([heading, *(" ".join(remark.split()) for remark in remarks)]))


FORMAT = Format(
    name="AIXM 5.1",
    title="AIXM 5.1",
    suffixes=(".xml", ".aixm"),
    recognises=_recognises,
    recognises_start=_recognises,
    read=_read,
)
