from uavwatch.gui.zones.note_list import NoteList
from uavwatch.gui.zones.properties import ZoneProperties
from uavwatch.site.validation import make_site
from uavwatch.zone_files.notes import Note

ZONE = {
    "name": "Works",
    "circle": {"center": [0, 0], "radius": 50},
    "ceiling": 304.8,
    "ceiling_reference": "sea",
    "second_ceiling": {"height": 152.4, "reference": "ground", "whichever": "higher"},
    "height_doubt": "the ceiling gives two heights",
    "hours": [{"start": "sunrise-30", "end": "dusk"}],
}


def test_the_editor_keeps_and_changes_second_limits_and_doubts(window):
    site = make_site(zones=[ZONE], origin={"lat": -44.2, "lon": 170.5, "alt": 420, "relief": 1})
    form = ZoneProperties(window, site, 0)
    assert (form.build(), "in doubt" in form.doubts.text()) == (site, True)
    form.pages[0].checked.click()
    assert (form.build().zones[0].height_doubt, form.doubts.text()) == ("", "")
    form.pages[0].form.widgets["second_ceiling.whichever"].setCurrentIndex(0)
    assert (form.build().zones[0].second_ceiling, "underground" in form.doubts.text()) == (None, True)


def test_a_grouped_note_opens_to_show_every_case(window):
    notes = NoteList()
    notes.show_notes([], [Note(f"line {n}", f"the ceiling {n} has no known unit") for n in range(9)])
    row = notes.topLevelItem(0)
    assert (notes.topLevelItemCount(), row.child(8).text(0)) == (1, "line 8: the ceiling 8 has no known unit")
