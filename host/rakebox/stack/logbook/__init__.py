"""A stack test's file: its set-up, its steps and the entries logged."""

from rakebox.stack.logbook.log import Log, Logged, gas_key, point_key
from rakebox.stack.logbook.setup import StackSetup
from rakebox.stack.logbook.steps import Ask, Step, steps_of
from rakebox.stack.logbook.store import Store
