"""A scenario as Python that can be pasted into a cell."""

from certigc_lab.machine import words
from certigc_lab.scenarios.format import Scenario
from certigc_lab.scenarios.replay import settings
from certigc_lab.scenarios.shadow import Shadow


def to_python(scenario: Scenario, **arguments: str) -> str:
    """Python that does just what `scenario` does. `arguments` go into `Mutator(...)`."""
    options = ", ".join(f"{key}={value}" for key, value in (settings(scenario) | arguments).items())
    lines = [f"m = Mutator({options})"]
    lines += [f"o{i} = m.outlier()" for i in range(scenario.outliers)]
    shadow = Shadow(scenario.outliers)
    slots: list[str] = []

    def frame() -> str:
        return f"f{len(shadow.frames)}" if len(shadow.frames) > 1 else "f"

    def source(operand: int | str, raw: bool = False) -> str:
        if isinstance(operand, int) or operand.startswith("o"):
            return str(operand)
        value = shadow.read(operand)
        if raw and isinstance(value, int):
            return str(words.encode_int(value))
        return slots[int(operand[1:])]

    for op in scenario.ops:
        match op:
            case "push", n:
                shadow.apply(op)
                names = [f"r{len(slots) + i}" for i in range(n)]
                quoted = ", ".join(f'"{name}"' for name in names)
                lines.append(f"{frame()} = m.frame({quoted})")
                slots += [f"{frame()}.{name}" for name in names]
                continue
            case ("pop",):
                lines.append(f"m.pop({frame()})")
            case "alloc", slot, tag, operands:
                fields = ", ".join(source(x, tag >= words.NO_SCAN_TAG) for x in operands)
                lines.append(f"{source(slot)} = m.alloc({tag}, {fields})")
            case "set", slot, operand:
                lines.append(f"{source(slot)} = {source(operand)}")
            case "load", slot, holder, i:
                lines.append(f"{source(slot)} = {source(holder)}[{i}]")
            case "store", holder, i, operand:
                lines.append(f"m.update({source(holder)}, {i}, {source(operand)})")
            case "store_unrecorded", holder, i, operand:
                lines.append(
                    f"m.thread.unrecorded_update({source(holder)}, {i}, {source(operand)})"
                )
            case "store_outlier", outlier, operand:
                lines.append(f"m.update({outlier}, 0, {source(operand)})")
            case "load_outlier", slot, outlier:
                lines.append(f"{source(slot)} = m.read_outlier({outlier})")
            case ("collect",):
                lines.append("m.collect()")
            case ("interrupt",):
                lines.append("m.thread.request_interrupt()")
        shadow.apply(op)
        del slots[len(shadow.slots) :]
    return "\n".join(lines)
