"""The organiser's side: decide what a search for a meeting's time does next.

The search is recursive best-first search spread over agents. Each option has a lower bound on
its cost. The best is tried with just enough allowance to stay ahead of the second best; if that
is too little, the refusal raises its bound and the next has its turn. So cheap, shallow moves
are tried first, and the first time that everyone holds is the cheapest that chains can reach.
"""

from collections.abc import Iterable
from itertools import chain, islice
from math import inf

from negotiation.events import Cause, Failed, Placed
from negotiation.fallback.messages import End
from negotiation.fallback.sessions import Sessions
from negotiation.make_room.answers import answer_all
from negotiation.make_room.desk import Desk
from negotiation.make_room.messages import (
    Answers,
    Ask,
    Cancel,
    Declined,
    Deferred,
    Done,
    Held,
    Hold,
    Instruction,
    Obstacle,
    Refused,
    Release,
    Reply,
    Verdict,
    decisive,
)
from negotiation.make_room.phases import Phase
from negotiation.make_room.records import Search
from negotiation.make_room.steps import Steps
from negotiation.make_room.survey import Option, Survey
from negotiation.make_room.timers import Timer
from negotiation.model import Meeting

ANY_COST = 1e12
NEAR_ENOUGH = 1.005
"""An option within this factor of the best is taken, which spares many attempts for little."""
_DEAR_FACTOR, _DEAR_MARGIN = 1.5, 2
MOST_PASSES = 12
MOST_SILENCES = 3


class Organiser:
    def __init__(self, desk: Desk, steps: Steps) -> None:
        self._desk = desk
        self._steps = steps
        self.sessions = Sessions(desk, self._resume)

    def on_reply(self, sender: str, reply: Reply) -> None:
        desk = self._desk
        search = desk.searches.get(reply.meeting)
        if search is None or search.phase in (Phase.PAUSED, Phase.FALLING_BACK):
            if not isinstance(reply, Refused):  # Perhaps a reminder of a hold that should be gone.
                desk.send(sender, Release(reply.meeting, desk.next_step(reply.meeting)))
        elif reply.step != search.step or sender not in search.silent:
            return
        elif isinstance(reply, Deferred):
            search.deferred = {**search.deferred, sender: reply.rationed}
        elif isinstance(reply, Declined) and search.phase in (Phase.ASKING, Phase.HOLDING):
            self._abandon(search, Cause.DECLINED, declined=sender)
        elif _fits(reply, search.sent[sender]):
            search.replies = {**search.replies, sender: reply}
            if not search.silent:
                self._conclude_step(search)

    def on_wake(self) -> None:
        desk = self._desk
        for search in desk.searches.values():
            if search.timer.expired(desk.now):
                self._expire(search)
            elif search.timer.due <= desk.now:
                self._steps.resend(search)

    def begin(self, search: Search) -> None:
        surveys, meeting_id = self._desk.surveys, search.meeting.id
        survey = surveys.get(meeting_id)
        if survey and survey.request == search.lineage[0].search:
            surveys[meeting_id] = survey.under(search.allowance)
        else:
            surveys[meeting_id] = self.own_survey(search)
        self._advance(search)

    def own_survey(self, search: Search) -> Survey:
        desk, meeting = self._desk, search.meeting
        person = desk.person
        booked = desk.diary.get(meeting.id)
        ideal = booked.span.start if booked else search.window.start
        options = []
        starts = search.starts(person.routine)
        own_answers = answer_all(person, desk.diary, meeting, starts, desk.now)
        for start, own in zip(starts, own_answers, strict=True):
            if own.verdict is not Verdict.NO and start != meeting.start:
                timing = person.preferences.timing(start, ideal)
                answers = {person.name: own}
                options.append(Option.judge(start, ideal, timing, answers, len(meeting.attendees)))
        return Survey(search.lineage[0].search, ideal, search.allowance, tuple(sorted(options)))

    def _advance(self, search: Search) -> None:
        """Take the next step of the search: ask, hold, or stop."""
        options = self._desk.surveys[search.meeting.id].open(search.permits)
        best = next(options, None)
        steps_left = (search.allowance.messages - search.spent) // _step_cost(search)
        if best and steps_left < (1 if best.asked else 2):
            search.obstacles |= {Obstacle.BUDGET}
            options = (o for o in options if steps_left > 0 and o.asked and not o.needs_moves)
            best = next(options, None)
        rank = (best.needs_moves, best.bound) if best else (True, inf)
        if search.is_request and search.cheapest_contended < rank and search.passes < MOST_PASSES:
            self._steps.pause(search)  # Nothing moves while a cheaper time may yet come free.
        elif self._chains_are_failing(search, best):
            self._steps.fall_back(search)
            self.sessions.coordinate(search.token, [search.meeting.organiser], 1)
        elif best is None or best.bound > search.allowance.cost:
            self._give_up(search, best)
        elif not best.asked:
            self._ask(search, chain([best], options))
        elif self._all_hold(search, best):
            self._secure(search)
        else:
            self._hold(search, best, next((second.bound for second in options), ANY_COST))

    def _chains_are_failing(self, search: Search, best: Option | None) -> bool:
        """Whether they have run out, used a good part of the budget, or turned dear."""
        desk, allowance = self._desk, search.allowance
        if search.fell_back or not search.is_request or desk.person.limits.fallback is None:
            return False
        options = desk.surveys[search.meeting.id].options
        if not (options and allowance.moves and search.obstacles - {Obstacle.CONTENDED}):
            return False
        dear = _DEAR_FACTOR * min(option.quoted for option in options) + _DEAR_MARGIN
        return best is None or best.bound > dear or search.spent > allowance.messages // 4

    def _resume(self, search: Search, placed: Meeting | None, end: End) -> None:
        """Take a request back from the fallback."""
        desk = self._desk
        if placed:
            desk.tell(Placed(placed, search.tokens))
            desk.surveys.pop(placed.id)
            self._steps.end(search)
        elif end.contended or not search.obstacles:
            self._start_over(search)  # One of several that could not all be placed goes on alone.
        elif end.hopeless:
            self._fail(search, Obstacle.STUCK, Cause.NO_ROOM)
        else:
            self._advance(search)

    def _all_hold(self, search: Search, option: Option) -> bool:
        """Whether the hold that rode on the last ask is the one wanted, and everyone took it."""
        everyone = len(search.holders) == len(search.meeting.attendees)
        return search.phase is Phase.ASKING and everyone and search.start == option.start

    def _ask(self, search: Search, options: Iterable[Option]) -> None:
        meeting = search.meeting
        unasked = (o for o in options if not o.asked and o.bound <= search.allowance.cost)
        batch = list(islice(unasked, self._desk.surveys[meeting.id].batch))
        starts = tuple(option.start for option in batch)
        riding = search.phase is Phase.STARTING and not batch[0].needs_moves
        search.trying = batch[0]
        search.spent += _step_cost(search)
        self._steps.instruct(
            search,
            Phase.ASKING,
            lambda _: Ask(
                meeting.id, search.step, meeting, starts, search.lineage if riding else ()
            ),
        )

    def _hold(self, search: Search, option: Option, second_best: float) -> None:
        meeting = search.meeting
        search.trying = option
        search.worth = min(second_best * NEAR_ENOUGH, search.allowance.cost)
        search.spent += _step_cost(search)
        share = search.allowance._replace(
            cost=max(search.worth - option.quoted, option.knock_on),
            messages=(search.allowance.messages - search.spent) // max(len(option.movers), 1),
        )

        def hold(name: str) -> Hold:
            allowance = share if name in option.movers else None
            return Hold(meeting.id, search.step, meeting, option.start, search.lineage, allowance)

        self._steps.instruct(search, Phase.HOLDING, hold)

    def _conclude_step(self, search: Search) -> None:
        refused = any(isinstance(reply, Refused) for reply in search.replies.values())
        match search.phase:
            case Phase.ASKING:
                self._weigh_answers(search)
            case Phase.HOLDING:
                self._weigh_holds(search)
            case Phase.CLEARING if not refused:
                search.obstructed = ()
                self._steps.commit(search)
            case Phase.CLEARING | Phase.RETRACTING:
                self._start_over(search)
            case Phase.CONFIRMING if refused and search.is_new:
                meeting_id = search.meeting.id
                self._steps.instruct(
                    search, Phase.RETRACTING, lambda _: Cancel(meeting_id, search.step)
                )
            case _:
                if search.phase is Phase.CONFIRMING and search.is_request:
                    self._desk.tell(Placed(search.meeting.at(search.start), search.tokens))
                self._desk.surveys.pop(search.meeting.id)
                self._steps.end(search)

    def _weigh_answers(self, search: Search) -> None:
        surveys, meeting = self._desk.surveys, search.meeting
        ask = search.sent[meeting.organiser]
        assert isinstance(ask, Ask)
        # In the order of the attendees, so that the order of arrival changes nothing.
        replies = {n: r for n in search.sent if isinstance(r := search.replies[n], Answers)}
        starts = ask.starts[: min(len(reply.answers) for reply in replies.values())]
        rows = {name: reply.answers[: len(starts)] for name, reply in replies.items()}
        surveys[meeting.id] = surveys[meeting.id].with_answers(starts, rows)
        for name in meeting.attendees[1:]:
            refusals = sum(answer.verdict is not Verdict.FREE for answer in rows[name])
            self._desk.person.difficulty.observe(name, refusals, len(starts))
        search.holders = tuple(name for name, reply in replies.items() if reply.holding)
        search.obstructed, search.cost, search.moves = (), 0, 0
        self._advance(search)

    def _weigh_holds(self, search: Search) -> None:
        held = {n: r for n in search.sent if isinstance(r := search.replies[n], Held)}
        refusals = [reply for reply in search.replies.values() if isinstance(reply, Refused)]
        search.holders = tuple(held)
        search.obstructed = tuple(name for name, reply in held.items() if reply.obstructed)
        search.cost = sum(reply.cost for reply in held.values())
        search.moves = sum(reply.moves for reply in held.values())
        search.spent += sum(r.spent for r in held.values()) + sum(r.spent for r in refusals)
        assert search.trying is not None
        if refusals:
            obstacle = decisive({refusal.obstacle for refusal in refusals})
            self._learn(search, obstacle, max(refusal.needs for refusal in refusals))
        elif search.moves > search.allowance.moves:
            self._learn(search, Obstacle.STUCK)
        elif search.cost > search.worth + 1e-9:
            self._learn(search, Obstacle.DEARER, search.cost - search.trying.quoted)
        else:
            self._secure(search)
            return
        self._advance(search)

    def _learn(self, search: Search, obstacle: Obstacle, knock_on: float = 0) -> None:
        """Remember why the time tried cannot be had: in the survey if that will still be so."""
        surveys, meeting_id, option = self._desk.surveys, search.meeting.id, search.trying
        assert option is not None
        search.obstacles |= {obstacle}
        if obstacle in (Obstacle.STUCK, Obstacle.DEARER):
            cost = inf if obstacle is Obstacle.STUCK else knock_on
            surveys[meeting_id] = surveys[meeting_id].with_knock_on(option.start, cost)
        else:
            search.set_aside |= {option.start}
        if obstacle is Obstacle.CONTENDED:
            rank = option.needs_moves, option.bound
            search.cheapest_contended = min(search.cheapest_contended, rank)

    def _secure(self, search: Search) -> None:
        """Everyone holds the best time."""
        if search.is_request:
            self._steps.commit(search)
        else:
            self._steps.await_word(search)

    def _give_up(self, search: Search, too_dear: Option | None) -> None:
        if Obstacle.CONTENDED in search.obstacles:
            self._fail(search, Obstacle.CONTENDED, Cause.CONTENTION)
        elif too_dear and not search.is_request:
            self._steps.refuse(search, Obstacle.DEARER, too_dear.bound)
        elif Obstacle.BUDGET in search.obstacles:
            self._fail(search, Obstacle.BUDGET, Cause.BUDGET)
        else:
            any_option = self._desk.surveys[search.meeting.id].options
            self._fail(search, Obstacle.STUCK, Cause.NO_ROOM if any_option else Cause.NO_TIME)

    def _expire(self, search: Search) -> None:
        desk = self._desk
        if search.phase is Phase.PAUSED:
            search.enter(Phase.STARTING)
            fresh = self._steps.new_search(search.meeting, search.window, search.allowance)
            fresh.earlier, fresh.silences = search.tokens, search.silences
            fresh.barred, fresh.unavailable = search.barred, search.unavailable
            self.begin(fresh)
            return
        if search.phase is Phase.FALLING_BACK:
            search.timer = Timer.start(desk.now, desk.pace.lease, desk.pace.lease)
            if not desk.sessions.get(search.token):  # Its coordinator never came.
                self._start_over(search)
            return
        search.holders = search.meeting.attendees  # The silent may hold it too.
        search.silences += 1
        if search.phase in (Phase.OFFERED, Phase.CLEARING):
            self._start_over(search)
        elif search.is_request and search.silences < MOST_SILENCES:
            self._steps.pause(search)
        else:
            self._abandon(search, Cause.SILENCE)

    def _abandon(self, search: Search, cause: Cause, declined: str | None = None) -> None:
        """With no options left, further petitions for the same request are refused at once."""
        surveys, meeting = self._desk.surveys, search.meeting
        surveys[meeting.id] = surveys[meeting.id].without_options()
        search.holders = meeting.attendees
        self._fail(search, Obstacle.STUCK, cause, declined)

    def _start_over(self, search: Search) -> None:
        """A hold that was counted on has gone."""
        if search.is_request and search.passes < MOST_PASSES:
            self._steps.pause(search)
        else:
            self._fail(search, Obstacle.CONTENDED, Cause.CONTENTION)

    def _fail(
        self, search: Search, obstacle: Obstacle, cause: Cause, declined: str | None = None
    ) -> None:
        if search.is_request:
            meeting, never = search.meeting, tuple[str, ...]()
            survey = self._desk.surveys.pop(meeting.id)
            if survey and cause is Cause.NO_TIME:
                asked = meeting.attendees if survey.willing else meeting.attendees[:1]
                never = tuple(name for name in asked if name not in survey.willing)
            self._desk.tell(Failed(meeting, cause, search.silent, search.tokens, declined, never))
        self._steps.refuse(search, obstacle)


def _step_cost(search: Search) -> int:
    """The organiser counts as well, so that the budget also bounds a search that sends nothing."""
    return 2 * len(search.meeting.attendees)


def _fits(reply: Reply, instruction: Instruction) -> bool:
    if isinstance(instruction, Ask):
        return isinstance(reply, Answers) and 0 < len(reply.answers) <= len(instruction.starts)
    return isinstance(reply, Held | Refused if isinstance(instruction, Hold) else Done | Refused)
