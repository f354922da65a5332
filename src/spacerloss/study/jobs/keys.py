"""The digests that a study's pieces are kept under: of its seed, code, files and tokens."""

from collections.abc import Callable, Collection
from functools import cache, partial
from pathlib import Path

from spacerloss.common.errors import InputError, choices, counted, quoted
from spacerloss.study.config.digests import digest
from spacerloss.study.config.experiment import Experiment
from spacerloss.study.config.methods import Method
from spacerloss.study.jobs import reuse
from spacerloss.study.jobs.code import DATA, INTERFACE, METHODS, Code
from spacerloss.study.jobs.reuse import Ask, Token, Verdict, witness_folder
from spacerloss.study.jobs.store import Slot, Store

_STUDY, _SIMULATOR = "the study", "the simulator"  # whose tokens stand beside the methods'


class Keys:
    """`script` gives the text of one of the workflow's scripts, by its name."""

    def __init__(self, experiment: Experiment, place: Path, script: Callable[[str], str]) -> None:
        self._experiment, self._place = experiment, place
        self.script, self._code = cache(script), cache(Code.of)
        names = (_STUDY, _SIMULATOR, *map(_token_name, experiment.methods))
        self._tokens = {name: Token.of(place, name) for name in names}

    def code(self, method: Method | None = None) -> Code:
        """What the data depend on, and with a method, what its estimates do."""
        if self._experiment.simulator or (method and method.plugin):
            return self._code(*DATA, *INTERFACE)
        return self._code(*DATA, *METHODS) if method else self._code(*DATA)

    @property
    def code_digest(self) -> str:
        return digest(self._code(*DATA, *METHODS))

    @property
    def store(self) -> Store:
        config, simulator = self._experiment.config, self._experiment.simulator
        study = config.seed, self._tokens[_STUDY].value
        trees = digest(study, self._code(*DATA), self.script("draw_trees"))
        own = (simulator.id, self._tokens[_SIMULATOR].value) if simulator else ()
        data = digest(trees, self.code(), self.script("simulate_arrays"), own)
        return Store(self._place, config.replicates, trees, data)

    def slot(self, method: Method) -> Slot:
        tokens = [self._tokens[name].value for name in (_STUDY, _token_name(method))]
        key = digest(method.id, self.code(method), self.script("estimate"), tokens)
        return Slot(key, Slot.kind_of(method), method.role.name)

    def renewals(self) -> list[Token]:
        return [token for token in self._tokens.values() if token.value != token.stored]

    def renew_all(self) -> None:
        self._renew(_STUDY)

    def redo(self, names: Collection[str]) -> None:
        """Renew the tokens of the methods, or the simulator, with these names."""
        known = {method.name: _token_name(method) for method in self._experiment.methods}
        if simulator := self._experiment.simulator:
            known[simulator.name] = _SIMULATOR
        for name in names:
            if name not in known:
                raise InputError(
                    f"--redo names {quoted(name)}, which is no method.{choices(name, known)}"
                )
            self._renew(known[name])

    def examine(self) -> list[str]:
        """Ask each of the user's methods again, and renew the token of any that has changed.

        Returns a sentence on each that has run before.
        """
        told, setting = [], self._experiment.settings[0]
        if simulator := self._experiment.simulator:
            load = partial(reuse.asking_simulator, simulator)
            told.append(self._examine(simulator.name, _SIMULATOR, self.store.data_stamp, load))
        for method in self._experiment.methods:
            if method.is_own:

                def load_method(method: Method = method) -> Ask:
                    return reuse.asking_estimator(method.load(), setting)

                token, key = _token_name(method), self.slot(method).key
                told.append(self._examine(method.name, token, key, load_method))
        return list(filter(None, told))

    def _examine(self, name: str, token: str, key: str, load: Callable[[], Ask]) -> str:
        verdict, asked, file = reuse.examine(witness_folder(self._place, key), load)
        # Without a witness, whatever may be stored under this key is unchecked.
        stored = ("work/estimates", "work/simulated", "provenance.json")
        is_new = verdict == Verdict.UNKNOWN and not any((self._place / x).exists() for x in stored)
        if verdict != Verdict.SAME and not is_new:
            self._renew(token)
        told = verdict.value.format(count=counted(asked, "data set"), file=file)
        return "" if verdict == Verdict.UNKNOWN else f"{name} {told}."

    def _renew(self, name: str) -> None:
        self._tokens[name] = self._tokens[name].renewed()


def _token_name(method: Method) -> str:
    """It outlasts edits to the method's files, so that undoing one brings back no old numbers."""
    variant = method.command.options if method.command else method.options
    return f"{method.source} {sorted(variant.items())}"
