"""The bug museum: realistic wrong functions, each a small replacement for one of the paper's."""

from collections.abc import Iterator, Mapping

from certigc_lab.course.museum import (  # noqa: F401  (they fill EXHIBITS)
    copying,
    generational,
    safe_points,
)
from certigc_lab.course.museum.exhibit import EXHIBITS, Bug


class _Museum(Mapping[str, Bug]):
    def __getitem__(self, name: str) -> Bug:
        if name not in EXHIBITS:
            raise KeyError(f"The museum has no bug {name!r}. It has {', '.join(EXHIBITS)}.")
        return EXHIBITS[name]

    def __iter__(self) -> Iterator[str]:
        return iter(EXHIBITS)

    def __len__(self) -> int:
        return len(EXHIBITS)

    def __repr__(self) -> str:
        rows = (f"{bug.name:30}{bug.replaces:18}{'real' * bug.real}" for bug in EXHIBITS.values())
        return "\n".join(row.rstrip() for row in rows)


#: Every bug by its name.
MUSEUM = _Museum()

__all__ = ["MUSEUM", "Bug"]
