"""An own plan's move to a new Dutch contract: its inputs, legal limits, effects by birth year and sheets."""
