"""The cranes of one lane, as they really stand. One stays at its bay until it starts elsewhere or is pushed aside."""


class Rail:
    def __init__(self, terminal, lane, cranes):
        self._terminal = terminal
        self._lane = lane
        self._room = {crane.id: rank * (lane.separation_bays + 1) for rank, crane in enumerate(cranes)}
        self._offset = {crane.id: crane.bay - self._room[crane.id] for crane in cranes}

    @property
    def bays(self):
        return {name: offset + self._room[name] for name, offset in self._offset.items()}

    def reaches(self, crane, bay):
        return 1 <= bay - self._room[crane] <= self._lane.bays - max(self._room.values())

    def can_be_at(self, crane, bay, now):
        pace = self._lane.gantry_s_per_bay
        moving = self._in_the_way(crane, bay).items()
        return self.reaches(crane, bay) and all(
            self._terminal.is_free(name, now - bays * pace) for name, bays in moving
        )

    def go_to(self, crane, bay, now):
        for other in self._in_the_way(crane, bay):
            self._offset[other] = bay - self._room[crane]
            self._terminal.free_at[other] = now

    def _in_the_way(self, crane, bay):
        """Each crane that has to move, with its bays to go."""
        room = self._room[crane]
        apart = {name: offset - (bay - room) for name, offset in self._offset.items()}
        return {
            name: abs(bays) for name, bays in apart.items() if name == crane or bays * (self._room[name] - room) < 0
        }
