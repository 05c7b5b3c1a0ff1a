"""The virtual listener of this demo."""

from harken.virtual.person import SLOPING, Person

LISTENER = Person(left_db_hl=SLOPING, assr_gain=1.5, noise_gain=0.5)
NAME = "Screening"
ABOUT = (
    "Each tone must be found at 50 dB HL, then all together at 35. "
    "This listener's left ear has a sloping loss."
)
