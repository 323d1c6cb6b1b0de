"""Runs a policy on the workstation, and stops it with a clear message if it misbehaves."""

from collections.abc import Iterable
from functools import cache, partial
from math import inf
from numbers import Real
from types import GeneratorType

from fabsim.engine.disturbed import DisturbedWorkstation
from fabsim.engine.log import Log
from fabsim.engine.policy import Action, Commit, Policy, Qualify, WakeAt
from fabsim.engine.state import Machine
from fabsim.engine.trace import Trace
from fabsim.engine.workstation import Workstation
from fabsim.errors import PolicyError, describe_exception, suggest
from fabsim.model import Instance, Lot, Purpose, Streams

# A policy that takes this many other actions while no lot arrives or is committed is stuck.
MOST_IDLE_ACTIONS = 500_000
# Wake-ups that may be pending, besides one for each record and each lot in view.
SPARE_WAKE_UPS = 200


class Simulation:
    def __init__(self, instance: Instance, policy: Policy, streams: Streams) -> None:
        self._instance = instance
        self._policy = policy
        self._rng = cache(partial(streams.generator, Purpose.POLICY))
        kind = DisturbedWorkstation if instance.is_disturbed else Workstation
        self._workstation = kind(instance, self._rng)
        self._state = self._workstation.state
        self._machines = set(self._state.machines)
        self._wake_ups: set[float] = set()
        self._idle_actions = 0
        self._progress = (0, 0)

    @property
    def policy_drew_random_numbers(self) -> bool:
        return self._rng.cache_info().currsize > 0

    def run(self, name: str) -> Trace:
        """Runs every lot to completion. Errors call the policy `name`."""
        try:
            self._dispatch_all()
        except (Exception, SystemExit) as error:
            cause = error if isinstance(error, PolicyError) else describe_exception(error)
            when = f"{self._state.now:.10g} {self._state.time_unit}"
            raise PolicyError(f"Policy {name} failed at time {when}: {cause}") from error
        return Trace(Log.unpack(self._instance, self._workstation.log))

    def _dispatch_all(self) -> None:
        workstation, state, decide = self._workstation, self._state, self._policy.decide
        for _ in workstation.instants():
            actions = decide(state)
            for action in actions if type(actions) is GeneratorType else as_actions(actions):
                if type(action) is Commit and type(action.lot) is Lot:
                    workstation.commit(action.lot, self._checked(action.machine))
                else:
                    self._act_without_a_lot(action)
            if not workstation.unsettled:
                workstation.wind_down()
                return
        raise PolicyError(
            f"it left {len(state.waiting):,} of the lots waiting for ever, with every machine free "
            "and nothing more to come. Commit them, or yield a WakeAt."
        )

    def _act_without_a_lot(self, action: object) -> None:
        self._stop_if_stuck()
        state = self._state
        match action:
            case WakeAt(time):
                if not (isinstance(time, float | Real) and state.now < float(time) < inf):
                    raise PolicyError(f"it asked to wake at {time!r}. Give a finite, later time.")
                self._wake_at(float(time))
            case Qualify(str(name), machine):
                if name not in state.families:
                    raise PolicyError(
                        f'there is no family "{name}". {suggest(name, state.families)}'
                    )
                if not state.record_setup(name):
                    raise PolicyError(
                        f'it qualified a machine for "{name}", which needs no record.'
                    )
                self._workstation.qualify(state.families[name], self._checked(machine))
            case _:
                raise _not_an_action(action)

    def _wake_at(self, time: float) -> None:
        if time in self._wake_ups:
            return
        self._wake_ups.add(time)
        self._workstation.clock.at(time, lambda _: self._wake_ups.remove(time))
        state = self._state
        records = len(state.machines) * len(state.families)
        if len(self._wake_ups) > SPARE_WAKE_UPS + records + len(state.waiting) + len(
            state.upcoming
        ):
            raise PolicyError(
                f"it has {len(self._wake_ups):,} wake-ups pending, and each asks for more. "
                "Yield a new WakeAt only once the last one has come."
            )

    def _checked(self, machine: Machine) -> Machine:
        if type(machine) is not Machine or machine not in self._machines:
            raise PolicyError(f"it gave work to {machine!r:.80}. Give one of state.machines.")
        return machine

    def _stop_if_stuck(self) -> None:
        progress = self._workstation.unsettled, len(self._state.waiting)
        self._idle_actions = self._idle_actions + 1 if progress == self._progress else 0
        self._progress = progress
        if self._idle_actions > MOST_IDLE_ACTIONS:
            raise PolicyError(
                f"it took {MOST_IDLE_ACTIONS:,} actions in a row without committing a lot, and "
                f"would leave {progress[0]:,} lots waiting for ever."
            )


def as_actions(returned: object) -> Iterable[Action]:
    """`decide` may also return a list, one action or nothing."""
    if returned is None:
        return ()
    if isinstance(returned, Action):
        return (returned,)
    if isinstance(returned, Iterable) and not isinstance(returned, str | Lot):
        return returned
    raise _not_an_action(returned)


def _not_an_action(value: object) -> PolicyError:
    return PolicyError(
        f"it gave {value!r:.160}, which is not a valid action. "
        "Yield Commit(lot, machine), Qualify(family, machine) or WakeAt(time)."
    )
