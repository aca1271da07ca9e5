"""What one crane or vehicle is busy with, and whether it is in service."""

from pydantic import BaseModel, Field

from app.domain.breaks import Break
from app.domain.calendar import Calendar
from app.domain.rescheduling.records import ExecutedStep


class Level(BaseModel):
    """What a vehicle's battery holds at the end of its last step. During a charge, what it holds at `fills_from`."""

    kwh: float
    # What the last step takes in all, if it is a drive.
    leg_kwh: float = 0
    # During a charge: from when the charger adds to `kwh`, or when the swap is complete.
    fills_from: int | None = None


class Machine(BaseModel):
    last: ExecutedStep | None = None
    # Held until then, whatever its last step: not yet on duty, or delayed while it waited.
    idle_until: int = 0
    # The end of its work before `last`, whose own end may still change.
    finished_at: int = 0
    # Of `last`: the vessels that it works on. For a handover or a charge, its end, and the other party or else the
    # crane whose slot it is at.
    vessel: str | None = None
    twins_vessel: str | None = None
    handover_end: int = 0
    partner: str | None = None
    buffer: str | None = None
    # During a breakdown: its end if that is known, and what is left to do of `last`.
    down: bool = False
    until: int | None = None
    left_s: int = 0
    # The `now` of the latest report of a breakdown or a restore.
    service_at: int = 0
    breaks: list[Break] = Field(default_factory=list)
    level: Level | None = None

    @property
    def calendar(self) -> Calendar:
        return Calendar(self.breaks)

    @property
    def out_of_service(self) -> bool:
        return self.down and self.until is None

    @property
    def busy_until(self) -> int:
        return self.last.end_at if self.last else 0

    @property
    def finish(self) -> int:
        return max(self.finished_at, self.busy_until)

    @property
    def vessels(self) -> list[str]:
        return [name for name in (self.vessel, self.twins_vessel) if name is not None]

    @property
    def _pauses(self) -> bool:
        """Whether its last step stands still in its breaks. Other work is finished first."""
        return bool(self.breaks) and self.last is not None and self.last.action == "drive"

    def seconds_left(self, now: int) -> int:
        """Of its last step, without the time in which that stands still."""
        if self.down:
            return self.left_s
        paused_s = self.calendar.paused_s(now, self.busy_until) if self._pauses else 0
        return max(0, self.busy_until - now - int(paused_s))

    def _after(self, instant: int, seconds: int) -> int:
        return self.calendar.arrival(instant, seconds) if self._pauses else instant + seconds

    def available_at(self, now: int) -> int:
        return max(now, self.idle_until, self.busy_until, self.until or 0)

    def cut_short(self, end: int) -> None:
        """End the last step by then, since something else was seen to start."""
        if self.last is not None:
            self.last.end_at = max(self.last.start_at, min(self.last.end_at, end))
        self.handover_end = min(self.handover_end, end)
        self.left_s = 0

    def end_in(self, now: int, seconds: int) -> None:
        """Set the time that the current step still takes. A breakdown puts it off."""
        if self.last is None:
            self.idle_until = now + seconds
        elif seconds == 0:
            self.idle_until = 0
            self.cut_short(now)
        else:
            self.idle_until = 0
            self.left_s = seconds if self.down else 0
            self.last.end_at = self._after(max(now, self.until or 0), seconds)

    def delay(self, now: int, seconds: int) -> None:
        if self.last is None or not (self.left_s or self.last.end_at > now):
            self.idle_until = self.available_at(now) + seconds
            return
        self.last.end_at = self._after(self.last.end_at, seconds)
        if self.handover_end > now:
            self.handover_end += seconds
        elif self.left_s:
            self.left_s += seconds

    def break_down(self, now: int, until: int | None) -> None:
        """Pause the current step. A handover under way is completed first."""
        self.left_s = self.seconds_left(max(now, self.handover_end))
        self.down = True
        self.until = until
        self._resume_at(now if until is None else until)

    def restore(self, now: int) -> None:
        if self.down:
            self._resume_at(now)
            self.idle_until = max(self.idle_until, now)
        elif self.busy_until <= now:
            self.idle_until = min(self.idle_until, now)
        self.back_in_service()

    def recover(self, now: int) -> None:
        """End a breakdown whose time is up."""
        if self.until is not None and self.until <= now:
            self.idle_until = max(self.idle_until, self.until)
            self.back_in_service()

    def pause_again(self) -> None:
        """A machine that is down was seen to begin a step all the same, so that is the step which it has paused."""
        if self.down and self.last is not None:
            self.down = False
            self.break_down(self.last.start_at, self.until)

    def set_breaks(self, now: int, breaks: list[Break]) -> None:
        """A drive under way pauses for the new breaks in place of the old."""
        left_s = self.seconds_left(now)
        if self.calendar.hit_by(now, now):  # it has rested until now
            self.idle_until = max(self.idle_until, now)
        self.breaks = breaks
        if self.last is not None and self.last.action == "drive" and left_s:
            self.last.end_at = self._after(max(now, self.until or 0), left_s)

    def back_in_service(self) -> None:
        self.down = False
        self.until = None
        self.left_s = 0

    def _resume_at(self, instant: int) -> None:
        if self.last is not None and self.left_s:
            self.last.end_at = self._after(max(instant, self.handover_end), self.left_s)
