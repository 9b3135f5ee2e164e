"""Why a barrier or a `forward_remset` failed, read from the heap at the moment that it did."""

from certigc_lab.machine import WORD, Memory, Space, ThreadInfo, survey
from certigc_lab.mutator.watch import Args, Observer
from certigc_lab.search.counterexample import Counterexample
from certigc_lab.search.judge import Trial


class _Scene(Observer):
    """A counterexample run again, up to the last call of `function`.

    before, after  memory as that call began, and as the run stopped
    forwarded      what that call passed to `forward` as slots
    """

    def __init__(self, found: Counterexample, function: str) -> None:
        self.function = function
        self.args: Args = ()
        self.forwarded: list[object] = []
        trial = Trial(found.scenario, found.collector, found.check)
        self.before = self.after = trial.m.mem
        # A call that breaks its precondition is heard of only ahead of the contracts.
        trial.m.thread.unobserve(trial.monitor)
        trial.observe(self)
        trial.observe(trial.monitor)
        error = trial.attempt(lambda: trial.player.play(found.scenario))
        self.repeated = bool(self.args and error and error.verdict == found.error.verdict)

    def call(self, function: str, args: Args) -> None:
        if function == self.function:
            self.args, self.before, self.forwarded = args, self.after.copy(), []
        elif function == "forward":
            self.forwarded.append(args[3])


def barrier_advice(found: Counterexample) -> str | None:
    """The cause of a failure of `mutable_update`, if the heap shows one."""
    verdict = found.error.verdict
    if verdict.predicate == "one_entry_per_slot":
        return "The nursery's entries are all the words from `ti.limit` up to its `rem_limit`."
    scene = _Scene(found, "mutable_update")
    if not scene.repeated:
        return None
    mem, ti, field, value = scene.args
    limit = ThreadInfo(scene.before, ti.address).limit
    older = survey.extents(scene.before)[1:]
    match verdict.predicate:
        case "mutable_graph_update" if mem[field] == scene.before[field]:
            return "Whatever the value is, it has to be stored."
        case "separation" if verdict.blame == (limit,):
            return (
                "`ti.limit` is just past the last free word. Lower it by `WORD` first, and then "
                "write the entry there."
            )
        case "remset_compatible" if mem[ti.limit] == value:
            return (
                "That is the value. The collector will have to change the field, so it needs the "
                "field's address."
            )
        case "no_unrecorded_backward_edge":
            if mem[limit - WORD] == field != scene.before[limit - WORD]:
                return "The entry is written, but counts only once `ti.limit` is lowered over it."
            if any(field in survey.remset(mem, space) for space in older):
                return (
                    "An older generation's set has it, but that is read too late. The field "
                    "needs an entry in the nursery's own set."
                )
            if any(space.start <= value < space.next for space in older):
                return (
                    "A back pointer need not lead into the nursery: any younger generation counts."
                )
            return "The field now points backward, so it needs an entry."
    return None


def promotion_advice(found: Counterexample) -> str | None:
    """The cause of a failure of `forward_remset`, if the heap shows one."""
    verdict, scene = found.error.verdict, _Scene(found, "forward_remset")
    if not scene.repeated:
        return None
    source, target = (Space(scene.before, space.address) for space in scene.args[1:3])
    if verdict.predicate == "forward_p_compatible" and scene.forwarded:
        return _wrong_slot(scene.forwarded[-1], source)
    if not verdict.blame:
        return None
    blamed = verdict.blame[0]
    match verdict.predicate:
        case "separation" if blamed == target.rem_limit == target.limit:
            return "Lower `target.limit` by `WORD` first, and then write the entry there."
        case "separation" if blamed == source.address + 2 * WORD:
            return "That word is `source.limit`. Leave it as it is: the caller empties `source`."
        case "remset_compatible" if scene.after[blamed] in _places(source):
            return "That is where the old entry lies. A promoted entry holds what the old one held."
        case "remset_compatible" if _is_inside(scene.after[blamed], source):
            return _DROP
        case "forward_remset_relation" if blamed not in scene.forwarded:
            if blamed in _entries(target):
                return "`target` has that entry already, but it is still a root: forward its slot."
            return (
                "It was never passed to `forward`. Every word from `source.limit` up to "
                "`source.rem_limit` is an entry."
            )
        case name if name.startswith("no_unrecorded"):
            return _lost_entry(blamed, source, target, scene.after)
    return None


_DROP = (
    "Drop an entry whose field is in `source`. If that field's object is alive, the scan will "
    "come to its copy."
)


def _places(space: Space) -> range:
    return range(space.limit, space.rem_limit, WORD)


def _entries(space: Space) -> list[int]:
    return [space.mem[place] for place in _places(space)]


def _is_inside(field: object, source: Space) -> bool:
    return any(field == entry and source.contains(entry) for entry in _entries(source))


def _wrong_slot(slot: object, source: Space) -> str | None:
    if slot in _places(source):
        return (
            "An entry holds the address of a field. Forward that field, `mem[entry]`, and not "
            "the entry itself."
        )
    if _is_inside(slot, source):
        return _DROP
    if any(slot == source.mem[field] for field in _entries(source)):
        return "That is what the field holds. `forward` wants the field's address, to change it."
    return None


def _lost_entry(field: int, source: Space, target: Space, after: Memory) -> str:
    if field in _entries(target):
        return "`target` had that entry before the call, and has lost it."
    if after[field] == source.mem[field]:
        return (
            "`forward` left that field as it was, but it still points backward. So a later "
            "collection needs its entry, which has to move to `target`'s remembered set."
        )
    return (
        "That field still points backward after it has been forwarded. So a later collection "
        "needs its entry, which has to move to `target`'s remembered set."
    )
