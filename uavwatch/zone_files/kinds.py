"""A file's own restrictions, classes and types, in plain words."""

import re

from uavwatch.zone_files.text import one_line

_LONGEST = 80
_RESTRICTIONS = {
    "PROHIBITED": "Prohibited",
    "REQ_AUTHORISATION": "Authorisation required",
    "REQ_AUTHORIZATION": "Authorisation required",
    "CONDITIONAL": "Allowed on conditions",
    "NO_RESTRICTION": "For information only",
    "USPACE": "U-space airspace",
}
_REASONS = {"SENSITIVE": "sensitive site"}
_AIRSPACES = {
    "P": "Prohibited area",
    "R": "Restricted area",
    "Q": "Danger area",
    "D_OTHER": "Other dangerous activity",
    "W": "Gliding or warning area",
    "GP": "Closed to gliders",
    "GSEC": "Gliding sector",
    "CTR": "Control zone (CTR)",
    "CTA": "Control area (CTA)",
    "TMA": "Terminal area (TMA)",
    "ATZ": "Aerodrome traffic zone (ATZ)",
    "MATZ": "Military aerodrome zone (MATZ)",
    "RMZ": "Radio mandatory zone (RMZ)",
    "TMZ": "Transponder mandatory zone (TMZ)",
    "TRA": "Temporary reserved area (TRA)",
    "TSA": "Temporary segregated area (TSA)",
    "TFR": "Temporary flight restriction (TFR)",
    "MTA": "Military training area (MTA)",
    "MOA": "Military operations area (MOA)",
    "AWY": "Airway",
    "FIR": "Flight information region (FIR)",
    "UIR": "Upper information region (UIR)",
    "UTA": "Upper control area (UTA)",
    "OCA": "Oceanic control area (OCA)",
    "SECTOR": "Control sector",
    "CLASS": "Classified airspace",
    "UNC": "Unclassified airspace",
}


def plain_kind(code: str, reasons: str = "") -> str:
    """`reasons` tell apart the zones of a file that gives them all one restriction."""
    code = one_line(code)[:_LONGEST]
    if restriction := _RESTRICTIONS.get(code.upper().replace(" ", "_")):
        listed = sorted({each.strip().upper() for each in one_line(reasons)[:_LONGEST].split(",")} - {""})
        why = ", ".join(_REASONS.get(each, each.replace("_", " ").lower()) for each in listed)
        return f"{restriction}: {why}" if why else restriction
    code = code.removeprefix("OTHER:")
    if airspace := _AIRSPACES.get(code.removesuffix("_P")):  # AIXM's mark of a part
        return airspace
    return code.replace("_", " ").capitalize() if code.isupper() and re.search("[A-Z]{5}|[ _]", code) else code


def aixm_kind(code: str) -> str:
    return {"A": "Alert area", "D": "Danger area", "W": "Warning area"}.get(code) or plain_kind(code)


def airspace_kind(code: str) -> str:
    """As OpenAir writes it, where a letter up to G is a class."""
    code = code.upper()
    return f"Class {code} airspace" if re.fullmatch("[A-G]", code) else plain_kind(code)
