"""The unit of each row of a quantity whose labels have their own."""

from collections.abc import Mapping

from methods.definitions import ROW_UNIT, Cells, Labels, Quantity, labels_of
from methods.problems import Invalid, listed
from methods.units.conversions import clean_unit, conversion


class RowUnits:
    """`declared` are units by label. A row keeps the unit that it has, if the new one converts."""

    def __init__(self, quantity: Quantity, held: Cells, declared: Mapping[str, str]) -> None:
        at = quantity.dimensions.index(ROW_UNIT)
        self._declared = {label.casefold(): unit for label, unit in declared.items()}
        self._held: dict[Labels, list[str]] = {}
        for labels in map(labels_of, held):
            self._held.setdefault(labels[:at] + labels[at + 1 :], []).append(labels[at])

    def of(self, labels: Labels, stated: str = "") -> tuple[str, str]:
        """The unit that a row's values are written in, and the one that they are stored in."""
        declared = {self._declared.get(label.casefold(), "") for label in labels} - {""}
        if len(declared) > 1:
            cause = f"{listed(labels)} is given the units {listed(sorted(declared))}"
            raise Invalid(cause, "Give units to the labels of one dimension only")
        own = self._held.get(labels, [])
        unit = clean_unit(stated) or min(declared, default="") or self._usual(labels)
        if not unit:
            remedy = 'Give it in a column of units, or in a change file as unit = { LABEL = "t" }'
            raise Invalid(f"the unit of {listed(labels)} is not stated", remedy)
        if len(own) == 1 and conversion(unit, own[0]):
            return unit, own[0]
        return unit, unit if own else min(declared, default=unit)

    def _usual(self, labels: Labels) -> str:
        """That of the row, or of its label in the one dimension that the units go by."""
        if labels in self._held:
            return self._held[labels][0] if len(self._held[labels]) == 1 else ""
        found = set()
        for at, label in enumerate(labels):
            pairs = {(key[at], unit) for key, units in self._held.items() for unit in units}
            if len(pairs) == len(dict(pairs)):
                found.add(dict(pairs).get(label, ""))
        return found.pop() if len(found) == 1 else ""
