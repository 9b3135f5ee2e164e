"""Teaching Numba the machine's types, so that it can compile a collector's own source.

In compiled code a `Memory` is a bare pointer to its words, and a struct is that pointer and an
address. Nothing is reference counted and, as in C, no access is checked. Properties and methods
are compiled from their Python definitions; only word access is written here, in LLVM.
"""

import functools
import inspect
import operator
import re
from typing import Any

from numba import extending, objmode, typeof, types
from numba.core import cgutils, errors
from numba.core.registry import CPUDispatcher, cpu_target
from numba.core.typing.templates import AttributeTemplate

from certigc_lab.collector.linking import Function
from certigc_lab.errors import InputError, brief
from certigc_lab.machine import WORD, Frame, Heap, Memory, Space, ThreadInfo, structs, words
from certigc_lab.measure import probes, programs

# Numba's extension API has no type annotations, hence all the Any.


class _Dispatcher(CPUDispatcher):
    def get_call_template(self, args: Any, kws: Any) -> Any:
        # Numba would otherwise compile a function again for each constant that it is passed.
        return super().get_call_template(tuple(map(types.unliteral, args)), kws)


def jit(function: Function, entry: bool = False) -> Function:
    """`function`, to be compiled when it is first needed. Python may call only an `entry`."""
    if not inspect.isfunction(function):
        raise _uncompilable(f"{brief(function)} was not made by def or lambda.")
    options = {
        "nopython": True,
        "error_model": "numpy",
        "no_cfunc_wrapper": True,
        "no_cpython_wrapper": not entry,  # which saves compile time
    }
    compiled: Function = _Dispatcher(function, targetoptions=options)
    return compiled


def load() -> None:
    """Have Numba do now the imports that it puts off until it first compiles something."""
    cpu_target.typing_context.refresh()
    cpu_target.target_context.refresh()


def prepare(function: Any, *args: object) -> None:
    """Compile `function` for these arguments now, so that calling it can be timed."""
    try:
        function.compile(tuple(map(typeof, args)))
    except (errors.NumbaError, errors.UnsupportedBytecodeError) as error:
        raise _uncompilable(str(error)) from None


def _uncompilable(reason: str) -> InputError:
    lines = [line for line in re.sub(r"\x1b\[\d+m", "", reason).splitlines() if line.strip()]
    cause = [line for line in lines if not line.startswith("Failed in")][:4]
    advice = 'Numba cannot compile this collector. Use engine="plain", or change the function.'
    return InputError("\n".join([advice, *cause]))


@jit
def tell(event: int, generation: int, examined: int, survived: int, entries: int) -> None:
    """`probes.tell`, for compiled code. Going back to Python also lets Ctrl-C through."""
    with objmode():
        probes.tell(event, generation, examined, survived, entries)


# Memory.


class _MemoryType(types.Type):
    pass


_MEMORY = _MemoryType("Memory")
extending.register_model(_MemoryType)(extending.models.OpaqueModel)
extending.typeof_impl.register(Memory)(lambda value, context: _MEMORY)


def _word(builder: Any, mem: Any, address: Any) -> Any:
    return builder.bitcast(builder.gep(mem, [address], inbounds=True), address.type.as_pointer())


def _is_access(mem: Any, *numbers: Any) -> bool:
    return mem == _MEMORY and all(isinstance(n, types.Integer) for n in numbers)


def _type_load(context: Any) -> Any:
    return lambda mem, at: types.int64(mem, types.int64) if _is_access(mem, at) else None


def _type_store(context: Any) -> Any:
    signature = types.none(_MEMORY, types.int64, types.int64)
    return lambda mem, at, word: signature if _is_access(mem, at, word) else None


def _load(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    return builder.load(_word(builder, *args))


def _store(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    mem, address, word = args
    builder.store(word, _word(builder, mem, address))
    return context.get_dummy_value()


def _unbox_memory(kind: Any, mem: Any, c: Any) -> Any:
    base = _attribute(c, mem, "base", types.intp).value
    return extending.NativeValue(c.builder.inttoptr(base, cgutils.voidptr_t))


def _attribute(c: Any, holder: Any, name: str, kind: Any) -> Any:
    value = c.pyapi.object_getattr_string(holder, name)
    native = c.unbox(kind, value)
    c.pyapi.decref(value)
    return native


extending.type_callable(operator.getitem)(_type_load)
extending.type_callable(operator.setitem)(_type_store)
extending.lower_builtin(operator.getitem, _MemoryType, types.Integer)(_load)
extending.lower_builtin(operator.setitem, _MemoryType, types.Integer, types.Integer)(_store)
extending.unbox(_MemoryType)(_unbox_memory)
# `engines.prepare` has made every address exist already.
extending.overload_method(_MemoryType, "grow")(lambda mem, end: lambda mem, end: None)


# Structs.


def _teach_struct(struct: type[structs.Struct]) -> None:
    numba_class = type(f"{struct.__name__}Type", (types.Type,), {})
    kind = numba_class(struct.__name__)
    members = [("mem", _MEMORY), ("address", types.int64)]

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return cgutils.make_anonymous_struct(builder, args)

    def unbox(kind: Any, value: Any, c: Any) -> Any:
        parts = [_attribute(c, value, *member).value for member in members]
        return extending.NativeValue(cgutils.make_anonymous_struct(c.builder, parts))

    extending.register_model(numba_class)(
        lambda manager, kind: extending.models.StructModel(manager, kind, members)
    )
    extending.typeof_impl.register(struct)(lambda value, context: kind)
    extending.type_callable(struct)(lambda context: lambda mem, address: kind(_MEMORY, types.int64))
    extending.lower_builtin(struct, _MemoryType, types.Integer)(build)
    extending.unbox(numba_class)(unbox)
    for name, _ in members:
        extending.make_attribute_wrapper(numba_class, name, name)
    for name, member in vars(struct).items():
        if isinstance(member, structs.WordField):
            _teach_field(numba_class, name, member.index * WORD)
        elif isinstance(member, property):
            extending.overload_attribute(numba_class, name)(_source(member.fget))
        elif inspect.isfunction(member):
            extending.overload_method(numba_class, name)(_source(inspect.unwrap(member)))


def _source(function: Any) -> Any:
    return functools.wraps(function)(lambda *args: function)  # Numba reads its signature


def _teach_field(numba_class: type, name: str, offset: int) -> None:
    def word(builder: Any, struct: Any) -> Any:
        mem, address = cgutils.unpack_tuple(builder, struct, 2)
        return _word(builder, mem, builder.add(address, address.type(offset)))

    def read(context: Any, builder: Any, kind: Any, struct: Any) -> Any:
        return builder.load(word(builder, struct))

    def write(context: Any, builder: Any, signature: Any, args: Any) -> None:
        value = context.cast(builder, args[1], signature.args[1], types.int64)
        builder.store(value, word(builder, args[0]))

    attributes = {"key": numba_class, f"resolve_{name}": lambda self, struct: types.int64}
    extending.infer_getattr(type(name, (AttributeTemplate,), attributes))
    extending.lower_getattr(numba_class, name)(read)
    extending.lower_setattr(numba_class, name)(write)


for _struct in (Space, Heap, Frame, ThreadInfo, structs.System):
    _teach_struct(_struct)
for _function in (
    *vars(words).values(),
    structs.push_frame,
    structs.pop_frame,
    programs.next_random,
):
    if inspect.isfunction(_function):
        extending.register_jitable(_function)
