"""Pure calculation: values, units, formulas, gap filling and totals. Nothing here does I/O."""

from methods.problems import Problem, Refusal
from methods.values import Keys

__all__ = ["Keys", "Problem", "Refusal"]

# Recorded in every seal. Raise it with any change that can alter a computed figure or a total.
ENGINE_VERSION = "3"
