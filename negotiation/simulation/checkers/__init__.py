"""Lists the checkers that watch a run for broken promises."""

from negotiation.simulation.checkers.agreement import Agreement
from negotiation.simulation.checkers.base import Checker
from negotiation.simulation.checkers.company import RightCompany
from negotiation.simulation.checkers.consent import Consent
from negotiation.simulation.checkers.it_ends import ItEnds
from negotiation.simulation.checkers.limited_information import LimitedInformation
from negotiation.simulation.checkers.no_double_booking import NoDoubleBooking
from negotiation.simulation.checkers.no_meeting_lost import NoMeetingLost
from negotiation.simulation.checkers.protected_time import ProtectedTime

CHECKERS: tuple[type[Checker], ...] = (
    NoMeetingLost,
    NoDoubleBooking,
    Agreement,
    LimitedInformation,
    Consent,
    ProtectedTime,
    RightCompany,
    ItEnds,
)
