"""Pretty-printers for Gleaner's handles, fields, values and containers.

In gdb, or in a .gdbinit: source gleaner_gdb.py
"""

import struct
from collections.abc import Callable, Iterable, Iterator
from typing import Any

import gdb  # type: ignore[import]

Value = Any  # A gdb.Value.
Type = Any  # A gdb.Type.
Children = Iterator[tuple[str, Value]]

ADDRESS_MASK = 0x0000_FFFF_FFFF_FFF8
WORD_SIZE = 8


class Leaf:
    def __init__(self, shown: Value) -> None:
        self.shown = shown

    def to_string(self) -> Value:
        return self.shown


class Parent(Leaf):
    def __init__(self, shown: str, children: Iterable[Value], hint: str) -> None:
        super().__init__(shown)
        self.parts = children
        self.hint = hint

    def children(self) -> Children:
        return ((f"[{i}]", part) for i, part in enumerate(self.parts))

    def display_hint(self) -> str:
        return self.hint


def template_of(type_: Type) -> str:
    return str(type_.strip_typedefs().unqualified().tag or "").split("<")[0]


def base_of(type_: Type, template: str) -> Type:
    if template_of(type_) == template:
        return type_.strip_typedefs()
    if type_.strip_typedefs().code != gdb.TYPE_CODE_STRUCT:
        return None
    fields = type_.strip_typedefs().fields()
    bases = (base_of(field.type, template) for field in fields if field.is_base_class)
    return next((base for base in bases if base is not None), None)


def elements(host: Value, count: int | None = None) -> Iterator[Value]:
    """Those of a WithElements object, or the first `count` of them."""
    element = base_of(host.type, "gleaner::WithElements").template_argument(1)
    alignment = max(element.alignof, WORD_SIZE)
    offset = -(-host.type.sizeof // alignment) * alignment
    first = gdb.Value(int(host.address) + offset).cast(element.pointer())
    return (first[i] for i in range(int(host["length_"]) if count is None else count))


def elements_behind(field: Value, count: int | None = None) -> Iterator[Value]:
    pointer = field["contents_"]
    return elements(pointer.dereference(), count) if int(pointer) else iter(())


def string(value: Value) -> Leaf:
    first = gdb.Value(int(value.address) + value.type.sizeof)
    characters = first.cast(gdb.lookup_type("char").pointer())
    return Leaf(characters.lazy_string(length=int(value["length_"]) - 1))


def reference(held: Value) -> Leaf:
    """Follows only a pointer to a String, so that cycles end."""
    type_ = held.type.strip_typedefs()
    if type_.code != gdb.TYPE_CODE_PTR:
        return Leaf(str(held))
    if int(held) and template_of(type_.target()) == "gleaner::String":
        return Leaf(f"{int(held):#x} {held.dereference()}")
    return Leaf(f"({type_}) {int(held):#x}")


def has_vtable(type_: Type) -> bool:
    return type_.strip_typedefs().code == gdb.TYPE_CODE_STRUCT and any(
        has_vtable(field.type) if field.is_base_class else field.artificial
        for field in type_.strip_typedefs().fields()
    )


def handle(value: Value) -> Leaf:
    if base_of(value.type, "gleaner::internal::RootNode") is not None:
        return Leaf(f"Handle to {value['value_']}")
    word = value["contents_"]["word"]
    held = value.type.strip_typedefs().template_argument(0)
    # Otherwise it is a managed type, or an interface of one.
    if base_of(held, "gleaner::Object") is None and not has_vtable(held):
        return Leaf(f"Handle to {word.address.cast(held.pointer()).dereference()}")
    if not int(word) & ADDRESS_MASK:
        return Leaf("empty Handle")
    address = (int(word) & ADDRESS_MASK) + (int(word) >> 48)
    target = gdb.Value(address).cast(held.pointer()).dereference()
    return Leaf(f"Handle to {address:#x} {target}")


def weak_field(value: Value) -> Leaf:
    return Leaf(f"weak {int(value['contents_']['word']):#x}")


def nan_boxed(value: Value) -> Leaf:
    bits = int(value["bits_"])
    if bits >> 48 == 0xFFFF:
        return Leaf(f"object {bits & ADDRESS_MASK:#x}")
    if bits >> 48 == 0xFFFE:
        return Leaf(f"immediate {bits & 0xFFFF_FFFF}")
    return Leaf(repr(struct.unpack("d", struct.pack("Q", bits))[0]))


def low_bit_tagged(value: Value) -> Leaf:
    bits = int(value["bits_"])
    if bits & 1:
        return Leaf(str(struct.unpack("q", struct.pack("Q", bits))[0] >> 1))
    return Leaf(f"immediate {bits >> 3}" if bits & 7 else f"object {bits:#x}")


def array(value: Value) -> Leaf:
    return Parent(f"Array of {int(value['length_'])}", elements(value), "array")


def vector(value: Value) -> Leaf:
    size = int(value["size_"])
    return Parent(
        f"Vector of {size}", elements_behind(value["contents_"], size), "array"
    )


def rooted_vector(value: Value) -> Leaf:
    return Leaf(f"rooted {value.cast(base_of(value.type, 'std::vector'))}")


def basic_map(value: Value) -> Leaf | None:
    entry = template_of(value.type.strip_typedefs().template_argument(3))
    if entry == "gleaner::internal::WeakEntry":
        return None
    entries = (bucket["entry"] for bucket in elements_behind(value["contents_"]))
    parts = (e[part] for e in entries if e["live_"] for part in ["key_", "value_"])
    name = "OrderedMap" if entry == "gleaner::internal::OrderedEntry" else "HashMap"
    return Parent(f"{name} of {int(value['size_'])}", parts, "map")


PRINTERS: dict[str, Callable[[Value], Leaf | None]] = {
    "gleaner::Array": array,
    "gleaner::Field": lambda value: reference(value["contents_"]),
    "gleaner::Handle": handle,
    "gleaner::LowBitTagged": low_bit_tagged,
    "gleaner::NanBoxed": nan_boxed,
    "gleaner::NativeField": lambda value: Leaf(str(value["contents_"])),
    "gleaner::RootedVector": rooted_vector,
    "gleaner::String": string,
    "gleaner::Vector": vector,
    "gleaner::WeakField": weak_field,
    "gleaner::internal::BasicMap": basic_map,
}


def find_printer(value: Value) -> Leaf | None:
    if value.type.code == gdb.TYPE_CODE_REF:
        value = value.referenced_value()
    make = PRINTERS.get(template_of(value.type))
    try:
        return make(value) if make is not None else None
    except gdb.error:
        return None  # Such as a variable that is not initialised yet.


gdb.pretty_printers.append(find_printer)
