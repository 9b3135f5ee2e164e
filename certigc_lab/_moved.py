"""Import paths of earlier releases, which lead to where their names are now."""

import importlib
import sys
from collections.abc import Sequence
from importlib.machinery import ModuleSpec
from types import ModuleType

#: Each old module, and the modules that hold its names.
MOVED = {
    **{
        f"classroom.{name}": (f"classroom.{folder}.{name}",)
        for folder, names in {
            "intake": ("files", "notebook", "submissions"),
            "running": ("batch", "child", "grader", "process", "program", "sandbox"),
            "gradebook": ("pages", "records", "tables"),
            "release": ("wheel",),
        }.items()
        for name in names
    },
    **{
        f"course.labs.{name}": (f"judging.{name}",)
        for name in ("answer", "feedback", "scoring", "student", "task", "watchdog", "wire")
    },
    "course.labs.authoring.clients": ("judging.judges.clients",),
    "course.labs.authoring.collectors": ("judging.judges.collectors", "judging.judges.hunts"),
    "course.labs.authoring.functions": ("judging.judges.functions",),
    "course.labs.authoring.samples": ("judging.samples",),
    "course.labs.authoring.stand_in": ("judging.stand_in",),
    "course.labs.session": ("judging.session", "course.labs.catalogue"),
    "mutator.replay": ("scenarios.replay", "scenarios.python"),
    "mutator.scenario": ("scenarios.format",),
    "mutator.shadow": ("scenarios.shadow",),
}


class _Forwarder:
    """Finds and loads the old modules. It comes last, so it never hides a real one."""

    def find_spec(
        self, name: str, path: Sequence[str] | None = None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        package, _, old = name.partition(".")
        if package != __package__ or old not in MOVED:
            return None
        return ModuleSpec(name, self)  # type: ignore[arg-type]  # importlib.abc is slow to import

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        for new in MOVED[module.__name__.partition(".")[2]]:
            names = vars(importlib.import_module(f"{__package__}.{new}"))
            vars(module).update({k: v for k, v in names.items() if not k.startswith("__")})


def install() -> None:
    """Make the old paths importable."""
    sys.meta_path.append(_Forwarder())
