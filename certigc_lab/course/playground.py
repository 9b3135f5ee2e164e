"""The playground: build a heap by pointing, collect it, and see the Python that does the same."""

import html
import json
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import ipywidgets as w
import traitlets

from certigc_lab.course.catalogue import COLLECTORS, collector_named
from certigc_lab.course.editing import Editor
from certigc_lab.errors import InputError, LabError, ObjectTooLargeError
from certigc_lab.machine.structs import MAX_DEPTH
from certigc_lab.scenarios.format import MAX_FILE_BYTES, Scenario, parse_scenarios
from certigc_lab.scenarios.python import to_python
from certigc_lab.scenarios.replay import Player, settings
from certigc_lab.scenarios.shadow import Op, Shadow
from certigc_lab.search.judge import max_words
from certigc_lab.textfile import decode_text
from certigc_lab.trace.invariants import statuses
from certigc_lab.views import palette
from certigc_lab.views.live import with_fallback
from certigc_lab.views.playback import Options
from certigc_lab.views.stepper import Stepper
from certigc_lab.workbench import Mutator

MOST_OPS = 500
MOST_NURSERY = 256

_START = Scenario([("push", 3)], nursery=12, outliers=0)


class _Picture(Stepper):
    """A stepper in which the student can point."""

    @traitlets.validate("playback")
    def _with_linking(self, proposal: Any) -> str:
        return json.dumps(json.loads(proposal["value"]) | {"linking": True})


class Playground(w.VBox):  # type: ignore[misc]
    """Controls that edit a scenario, above a stepper that plays it. `scenario` is the program."""

    def __init__(self, scenario: Scenario = _START) -> None:
        self.scenario = _START
        self._earlier: list[Scenario] = []
        self._showing = False  # while set, the controls follow the scenario and do not edit it
        self._stopped = False
        self.mutator = Mutator(2)
        self._chosen = 0  # the address of the slot that is marked in the picture
        self.stepper = _Picture(self.mutator._trace, 0, 0, Options.of("back pointers", "graph"))
        self.stepper.on_msg(lambda _, pick, __: self._picked(pick["slot"], pick.get("object")))
        self.stepper.add_class("cgc-short")
        self._message = w.HTML()
        self._python = w.HTML()
        super().__init__(
            [*self._controls(), self._message, self.stepper, self._files(), self._python]
        )
        self._run(scenario)
        self._earlier.clear()

    # Controls.

    def _button(self, label: str, action: Callable[[], object], tooltip: str) -> w.Button:
        button = w.Button(
            description=label, tooltip=tooltip, layout={"width": "auto", "flex": "none"}
        )
        button.on_click(lambda _: self._try(action))
        return button

    def _controls(self) -> list[w.HBox]:
        def sized(kind: Any, label: str, width: int, **options: Any) -> Any:
            layout = {"width": f"{width}px", "flex": "none"}
            return kind(
                description=label, layout=layout, style={"description_width": "auto"}, **options
            )

        self.nursery = sized(w.BoundedIntText, "nursery", 115, min=2, max=MOST_NURSERY)
        self.depth = sized(w.BoundedIntText, "depth", 100, min=0, max=MAX_DEPTH)
        self.collector = sized(w.Dropdown, "collector", 250, options=list(COLLECTORS))
        for control in (self.nursery, self.depth, self.collector):
            control.observe(
                lambda _: None if self._showing else self._try(self._change_settings), "value"
            )
        self.fields = sized(w.Text, "fields", 190, value="0", placeholder='7 A r1, or "text"')
        self.barrier = w.Checkbox(
            True,
            description="barrier",
            indent=False,
            layout={"width": "auto", "margin": "2px 28px 2px 2px"},
        )
        button, add = self._button, self._add
        rows = [
            [
                self.fields,
                button("Allocate", self._allocate, "Make an object for the marked or a free slot"),
                button("Set to 0", self._clear, "Set the marked root or field to 0"),
                button("Push frame", lambda: add(("push", 1)), "Push a frame with one more root"),
                button("Pop frame", lambda: add(("pop",)), "Pop the top frame"),
                button("Collect", lambda: add(("collect",)), "Call garbage_collect"),
                button("Undo", self._undo, "Take back the last change"),
            ],
            [self.barrier, self.nursery, self.depth, self.collector],
        ]
        return [w.HBox(row, layout={"flex_flow": "row wrap"}) for row in rows]

    def _files(self) -> w.HBox:
        self.path = w.Text("scenario.json", description="file", style={"description_width": "auto"})
        self._saved: Path | None = None
        self.upload = w.FileUpload(accept=".json,.jsonl", layout={"width": "auto"})
        self.upload.observe(lambda _: self._try(self._uploaded), "value")
        return w.HBox(
            [
                self.path,
                self._button("Save", self._save, "Save the scenario beside this notebook"),
                self._button("Load", self._load, "Load a scenario from beside this notebook"),
                self.upload,
                self._button("Start again", self._start_again, "Undo takes this back too"),
            ]
        )

    # Actions.

    def _try(self, action: Callable[[], object]) -> None:
        self._say("")
        try:
            action()
        except (LabError, OSError) as error:
            self._show()
            self._say(str(error), palette.BLAME)

    def _say(self, text: str, colour: str = palette.GREEN) -> None:
        style = f"border-left:4px solid {colour};padding-left:6px;line-height:1.3"
        self._message.value = (
            text and f'<div role="status" style="{style}">{html.escape(text)}</div>'
        )

    def _require_running(self) -> None:
        if self._stopped:
            raise InputError("The run stopped with an error. Undo, or choose another collector.")

    def _add(self, *ops: Op) -> None:
        self._require_running()
        shadow = Shadow.after(self.scenario.outliers, self.scenario.ops)
        for op in ops:
            shadow.apply(op)  # its message is about this operation alone
        self._run(replace(self.scenario, ops=[*self.scenario.ops, *ops]))

    def _editor(self) -> Editor:
        self._require_running()
        return Editor(self.mutator._snapshot(), barrier=self.barrier.value)

    def _picked(self, slot: int, target: int | None) -> None:
        self._chosen = 0 if target else slot
        if target:
            self._try(lambda: self._add(*self._editor().link(slot, target)))

    def _allocate(self) -> None:
        self._add(*self._editor().allocate(self._chosen, self.fields.value))

    def _clear(self) -> None:
        if not self._chosen:
            raise InputError("Point at a root or a field in the picture first.")
        self._add(*self._editor().clear(self._chosen))

    def _change_settings(self) -> None:
        name = "" if self.collector.value == "paper" else self.collector.value
        self._run(
            replace(
                self.scenario, nursery=self.nursery.value, depth=self.depth.value, collector=name
            )
        )

    def _start_again(self) -> None:
        self.fields.value, self.barrier.value = "0", True
        self._run(_START)

    def _undo(self) -> None:
        if not self._earlier:
            raise InputError("There is nothing to undo.")
        self._run(self._earlier.pop())
        self._earlier.pop()

    def _save(self) -> None:
        path = Path(self.path.value)
        if path.exists() and path != self._saved:
            raise InputError(f"{path} exists already. Load it, or save under another name.")
        self.scenario.save(path)
        self._saved = path
        self._say(f"Saved as {path}.")

    def _load(self) -> None:
        self._run(Scenario.load(self.path.value))
        self._saved = Path(self.path.value)

    def _uploaded(self) -> None:
        if not self.upload.value:
            return
        (file,) = self.upload.value
        if file.size > MAX_FILE_BYTES:
            raise InputError(f"{file.name} is too large to be a scenario.")
        text = decode_text(bytes(file.content), file.name)
        self._run(next(iter(parse_scenarios(text, file.name).values())))

    # Running and showing.

    def _run(self, scenario: Scenario) -> None:
        """Play `scenario` from the start. If it is at fault itself, everything stays as it was."""
        if len(scenario.ops) > MOST_OPS or scenario.nursery > MOST_NURSERY:
            raise InputError(
                f"The playground takes up to {MOST_OPS} operations and {MOST_NURSERY} words of "
                "nursery. For more, use Mutator.replay(scenario)."
            )
        collector = collector_named(scenario.collector)
        m = Mutator(collector=collector, max_words=max_words(scenario), **settings(scenario))
        stopped = ""
        try:
            Player(m, scenario.outliers).play(scenario)
        except Exception as error:  # a museum bug or a skipped barrier can cause anything
            if isinstance(error, InputError | ObjectTooLargeError):
                raise
            stopped = f"The heap is corrupt, and the run stopped: {error}"
        self._earlier.append(self.scenario)
        self.scenario, self.mutator, self._stopped = scenario, m, bool(stopped)
        self._chosen = 0
        self.stepper.load(m._trace, -1)
        self._say(stopped or _fault(m), palette.BLAME)
        self._show()

    def _show(self) -> None:
        scenario = self.scenario
        self._showing = True
        self.nursery.value, self.depth.value = scenario.nursery, scenario.depth
        self.collector.value = scenario.collector or "paper"
        self._showing = False
        self._python.value = f'<pre style="line-height:1.3">{html.escape(self.python)}</pre>'

    @property
    def python(self) -> str:
        """The program so far, to paste into a cell."""
        name = self.scenario.collector
        return to_python(
            self.scenario, **{"collector": collector_named(name).expression} if name else {}
        )

    def _repr_mimebundle_(self, **kwargs: Any) -> Any:
        advice = "Run this cell to use the playground."
        return with_fallback(self, self.mutator._repr_html_(), advice, self.python)


def _fault(m: Mutator) -> str:
    """What is wrong with the heap now, if anything."""
    last = len(m._trace.steps) - 1
    for name, verdict in statuses(m._trace, last, last)[-1].verdicts.items():
        if verdict is not None and not verdict:
            return f"{verdict.problem} That breaks the invariant {name}."
    return ""
