"""The days on which an operator has stopped a campaign's discounts."""

from dataclasses import dataclass
from datetime import date

from alloc_lib.store.records import Records
from alloc_lib.store.tables import stops


@dataclass(frozen=True)
class Stop:
    first_day: date
    resumed_on: date | None

    def covers(self, day: date) -> bool:
        return self.first_day <= day < (self.resumed_on or date.max)


class Stops(Records):
    def all(self) -> list[Stop]:
        query = self._select(stops, stops.c.first_day, stops.c.resumed_on).order_by(stops.c.id)
        return [Stop(**row) for row in self._all(query)]

    def add(self, stop: Stop) -> None:
        with self._database.transaction(write=True) as connection:
            if stop not in self.all():
                connection.execute(stops.insert(), {"campaign": self._campaign, **vars(stop)})

    def lift(self, day: date) -> bool:
        """End the stops that hold on `day` or, if none does, cancel those set for later days.

        Returns whether there was any.
        """
        reaches_day = stops.c.resumed_on.is_(None) | (stops.c.resumed_on > day)
        lasting = stops.update().where(stops.c.campaign == self._campaign, reaches_day)
        with self._database.transaction(write=True) as connection:
            if any(stop.covers(day) for stop in self.all()):
                lasting = lasting.where(stops.c.first_day <= day)
            return connection.execute(lasting.values(resumed_on=day)).rowcount > 0
