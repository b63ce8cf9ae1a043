"""Three assistants and a guest, driven at random through the whole life of one series.

`python -m tests.series_life FIRST LAST` runs those seeds, and prints the story of any that fails.
"""

import sys
from contextlib import suppress
from datetime import timedelta
from unittest.mock import patch

from assistant import InputError, Repeat
from tests import whole_life
from tests.mails import calendar_in
from tests.series_apps import SeriesApp, listed
from tests.town import address, at
from tests.whole_life import GUEST, NAMES

STEPS = 5


class SeriesLife(whole_life.Life):
    """Ana organises. The first stretch of a series without an end is kept short."""

    def live(self):
        rng, self.apps = self.rng, {name: SeriesApp(it.folder) for name, it in self.apps.items()}
        if self.read_only:
            name, self.read_only = self.read_only, None
            self.town[name].import_calendar(self.apps[name].folder, read_only=False)
        people = [address(it) for it in ("ben", *rng.sample(("cara", GUEST), rng.randint(0, 2)))]
        when = {"start": at("01T0000"), "end": at("03T0000"), "duration": timedelta(hours=1)}
        with patch("assistant.values.recurrence.STRETCH", timedelta(weeks=4)):
            repeat = Repeat("weekly", rng.choice((4, None, None)))
            self.uid = self.town["ana"].meet("Sync", people, repeat=repeat, **when)
            self.note("ana meets", people, repeat)
            self.settle()
            for _ in range(STEPS):
                with suppress(InputError):
                    rng.choice((self.command, self.in_app))(rng.choice(("ana", "ana", "ben")))
                rng.choice((self.settle, self.settle, self.sync))(rng.choice(NAMES))
            self.settle()
            self.check()

    def command(self, name):
        rng, events = self.rng, self.town[name].agenda(at("01T0000"), at("01T0000") + timedelta(42))
        if not (events := [it for it in events if it.uid == self.uid]):
            return
        event, who = rng.choice(events), [address(rng.choice(("ben", "cara", GUEST)))]
        rest = {"rest": rng.random() < 0.6}
        start = event.start + timedelta(hours=rng.choice((-1, 1, 24)))
        own = [
            ("edit", {"title": f"t{rng.randrange(3)}", **rest}),
            ("edit", {"duration": timedelta(minutes=rng.choice((30, 90))), **rest}),
            ("edit", {"add": who, **rest}),
            ("edit", {"remove": who, **rest}),
            ("undo", {}),
            ("cancel", rest),
        ]
        theirs = [("decide", {"accept": False}), ("decide", {"accept": True})]
        verb, options = rng.choice(
            [("move", {"at": start, **rest}), *(own if name == "ana" else theirs)]
        )
        which = self.uid if verb in ("undo", "decide") and rest["rest"] else event.id
        self.note(name, verb, which, options)
        getattr(self.town[name], verb)(which, **options)

    def in_app(self, name):
        rng, app = self.rng, self.apps[name]
        if (count := min(len(app.listed(self.uid)), 6)) < 2:
            return
        number = rng.randrange(1, count)
        changes = rng.choice(
            ({"hours": rng.choice((-1, 1, 24))}, {"minutes": 45}, {"SUMMARY": "a"})
        )
        verb = rng.choice(("edit_all", "edit_one", "split", "cut", "delete_one"))
        self.note(name, "in their app", verb, number, changes)
        numbers = () if verb == "edit_all" else (number,)
        getattr(app, verb)(self.uid, *numbers, **({} if verb in ("cut", "delete_one") else changes))

    def check(self):
        uid, export = self.uid, self.town["ana"].export()
        for name in NAMES:
            assert not self.town[name].differences(), f"{name}'s calendar differs"
            agreed = [it for it in listed(export, uid, name) if name in it["people"]]
            own = listed(self.town[name].export(), uid, name)
            assert own == self.apps[name].listed(uid, name), f"{name}'s app differs"
            odd = [it for it in own + agreed if (it in own) != (it in agreed)]
            assert not odd, f"{name} has {len(own)} of {len(agreed)}, and differs in {odd[:4]}"
            self.check_status(name)
        mails = [calendar_in(it) for it in self.post.to(address(GUEST))]
        sequences = [it.walk("VEVENT")[0]["SEQUENCE"] for it in mails]
        assert sequences == sorted(set(sequences)), "the guest got a version twice"
        shown = (
            listed(mails[-1].to_ical(), uid) if mails and mails[-1]["METHOD"] == "REQUEST" else []
        )
        assert shown == [it for it in listed(export, uid) if GUEST in it["people"]], "the guest"


if __name__ == "__main__":
    with patch.object(whole_life, "Life", SeriesLife):
        sys.exit(whole_life.main(*map(int, sys.argv[1:])))
