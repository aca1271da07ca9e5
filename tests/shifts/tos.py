"""A TOS that tells no lie. Its reports are late, repeated, out of order or lost, and its cranes' clocks are off."""


class Tos:
    def __init__(self, rng, terminal, skew_s):
        self.rng = rng
        self.terminal = terminal
        self._skew = {field: rng.randint(-skew_s, skew_s) for field in ("quay_at", "yard_at", "start_at")}
        # Each entry has the instant at which it arrives, and either a report or a start that is still to be told.
        self._on_the_way = []
        self._lost = []

    def saw(self, name, field, now):
        dice = self.rng.random()
        if dice < 0.1:
            self._lost.append((name, field))
            return
        for _ in range(1 + (dice > 0.85)):
            report = {"now": now, "events": [self._progress(name, field)]}
            self._send(now, report if self.rng.random() < 0.6 else (name, field))

    def tell(self, now, *events):
        self._send(now, {"now": now, "events": list(events)})

    def audit(self, now):
        """Say of some of the steps that have not begun that they have not."""
        self.tell(now, *(event for event in self._unbegun() if self.rng.random() < 0.7))

    def arrivals(self, now):
        arrived = [entry for entry in self._on_the_way if entry[0] <= now]
        self._on_the_way = [entry for entry in self._on_the_way if entry[0] > now]
        return self._as_reports(arrived, now)

    def all_that_is_known(self, now):
        """Everything on its way, and the rest of the truth. A lost start stays lost if a later one shows it."""
        starts = self.terminal.starts
        last = [(name, field) for name, field in self._lost if starts[name] and field == list(starts[name])[-1]]
        reports = self._as_reports([*self._on_the_way, *((now, each) for each in last)], now)
        self._on_the_way = []
        self._lost = [each for each in self._lost if each not in last]
        positions = [event for name in self.terminal.free_at for event in self.terminal.position_of(name)]
        return [*reports, {"now": now, "events": [*self._unbegun(), *positions]}]

    def _send(self, now, report):
        self._on_the_way.append((now + self.rng.choice([0, 0, 1, 5, 20, 60, 200]), report))

    def _as_reports(self, entries, now):
        reports = []
        for _, entry in sorted(entries, key=lambda entry: entry[0]):
            if isinstance(entry, dict):
                reports.append(entry)
            elif entry[1] in self.terminal.starts[entry[0]]:
                reports.append({"now": now, "events": [self._progress(*entry)]})
        return reports

    def _progress(self, name, field):
        terminal = self.terminal
        clock = terminal.fields(name)[1] if field == "fetch_at" else field
        event = {"type": "progress", "move_id": name, field: terminal.starts[name][field] + self._skew[clock]}
        event |= terminal.site_of(name)
        return event | ({"equipment": terminal.carrier[name]} if name in terminal.carrier else {})

    def _unbegun(self):
        terminal = self.terminal
        for name in sorted(terminal.left()):
            nulls = {field: None for field in terminal.fields(name) if field not in terminal.starts[name]}
            yield {"type": "progress", "move_id": name} | nulls
