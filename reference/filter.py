"""Doxygen's input filter: prints a public header as its user should see it.

Plain comments become documentation, and what is internal is left out. It goes
by lines and indentation, so the header must be formatted by clang-format.
"""

import re
import sys
from pathlib import Path

INTERNAL_NAMESPACE = r"(?ms)^namespace internal \{$.*?^\}  // namespace internal$"
TEMPLATE = r"^template <[^\n]*>\n"


def members(text: str, name: str) -> str:
    """The first public section of the first class whose name starts so."""
    pattern = rf"(?ms)^class {re.escape(name)}[^;{{]*\{{\n public:\n(.*?)^ private:"
    found = re.search(pattern, text)
    if found is None:
        sys.exit(f"reference/filter.py: the class {name} has gone")
    return found[1]


def paragraph_with(wanted: str, text: str) -> str:
    return next(part for part in text.split("\n\n") if wanted in part) + "\n"


def expand_aliases(text: str, ordered_table: Path) -> str:
    """Shows each alias of an internal class as a class with its public members."""

    def expand(alias: re.Match[str]) -> str:
        head, name, base = alias.groups()
        head = re.sub(r" = internal::.*>(?=>)", " = DefaultKeys<K>", head)
        body = members(text, base).replace(base, name)
        if base != "BasicMap":
            return f"{head}class {name} {{\n public:\n{body}}};"
        on_handle = members(text, "HandleMethods<BasicMap")
        after = ""
        if name == "OrderedMap":
            # Its cursor is public, but is defined in an internal header.
            table = ordered_table.read_text()
            body += paragraph_with(" Next(", members(table, "OrderedTable"))
            cursor = paragraph_with("class MapCursor", table).split(" private:")[0]
            after = f"\n\n{cursor}}};"
            on_handle = re.sub(r"\n +requires kIsA.*", "", on_handle)
        else:
            parts = on_handle.split("\n\n")
            on_handle = "\n\n".join(p for p in parts if "OrderedEntry" not in p) + "\n"
        parameters = re.findall(r"typename (\w+)", head)
        return (
            f"{head}class {name} {{\n public:\n{body}}};\n\n"
            f"template <{', '.join('typename ' + p for p in parameters)}>\n"
            f"class internal::HandleMethods<{name}<{', '.join(parameters)}>> {{\n"
            f" public:\n{on_handle}}};{after}"
        )

    alias = rf"(?m)({TEMPLATE})using (\w+) =\s+internal::(Basic\w+)<[^;]*;"
    return re.sub(alias, expand, text)


def list_borrowed_members(text: str) -> str:
    """Doxygen drops `using Base::name`, so the class's comment names those."""
    names = re.findall(r"(?m)^  using (?:typename )?Items::(.*);$", text)
    if not names:
        return text
    note = f"//\n// As in std::vector, it has `{'`, `'.join(names)}`.\n"
    return re.sub(rf"(?m)(?={TEMPLATE}class RootedVector )", note, text)


def without_internals(text: str) -> str:
    for pattern, replacement in [
        (INTERNAL_NAMESPACE, ""),
        (
            rf"(?m)({TEMPLATE})class internal::HandleMethods<(\w+)",
            r"// What a Handle adds for \2.\n" r"\1class Handle<\2",
        ),
        # Specialisations that only serve the implementation.
        (rf"(?ms){TEMPLATE}inline constexpr bool internal::.*?;$", ""),
        (rf"(?ms)(^//[^\n]*\n)*{TEMPLATE}struct std::allocator<.*?^\}};$", ""),
        (r"(?ms)^ private:$.*?^(?=\};)", ""),
        (r"(?ms)^  static_assert\(.*?\);$", ""),
        (r"(?m)^(class [^:\n]*?) : (?:public|private) internal::[^{]*\{", r"\1 {"),
        (r"(?m)^ *// (NOLINT|IWYU).*\n", ""),
        (r"  // (NOLINT|IWYU).*", ""),
        (r"(?m)^#(include .*|define \w+_H_|ifndef \w+_H_|endif  // \w+_H_)\n", ""),
        (
            r"\bGLEANER_INTERNAL_(?:API|INLINE)\s+|\binternal::|(?<=\n)static inline ",
            "",
        ),
        # Doxygen needs to see the namespace, and a definition of each class.
        (r"(?s)\A(?=.*\nstruct std::)", "namespace std {}\n"),
        (r"(?m)^struct OrDerived;", "struct OrDerived {};"),
    ]:
        text = re.sub(pattern, replacement, text)
    return text


def escape(prose: str) -> str:
    """Keeps Doxygen from taking any of `prose` for a command or a tag."""
    parts = prose.split("`")
    parts[::2] = [re.sub(r"[\\@<>#%&]", r"\\\g<0>", part) for part in parts[::2]]
    return "`".join(parts)


def documentation(comment: list[str]) -> list[str]:
    """A comment's paragraphs for Doxygen. The indented ones are code."""
    lines: list[str] = []
    for paragraph in "\n".join(comment).split("\n\n"):
        if not paragraph.startswith("  "):
            lines += [*escape(paragraph).split("\n"), ""]
            continue
        if lines[-2:] == ["@endcode", ""]:
            lines[-2:] = [""]
        else:
            lines.append("@code")
        lines += [*(line[2:] for line in paragraph.split("\n")), "@endcode", ""]
    return [f"/// {line}" for line in lines[:-1]]


def convert(text: str) -> str:
    """A comment with a blank line after it describes the file, or a section."""
    lines: list[str] = []
    comment: list[str] = []
    section_end = None  # How the line that ends the open section starts.
    for line in text.split("\n"):
        if line.lstrip().startswith("//"):
            comment.append(line.lstrip()[3:])
            indent = line[: line.index("//")]
            continue
        starts_section = bool(comment and lines and not line)
        if section_end and (starts_section or line.startswith(section_end)):
            lines.append("/// @}")
            section_end = None
        if starts_section:
            title, _, rest = " ".join(comment).partition(". ")
            lines += [f"/// @name {title.rstrip('.')}", *documentation([rest])]
            lines.append("/// @{")
            section_end = "}" if indent else "#ifdef __cplusplus"
        elif comment:
            lines += ["/// @file"] * (not lines) + documentation(comment)
        comment = []
        code, _, remark = line.partition("  // ")
        if remark and code.rstrip().endswith((",", ";")):
            line = f"{code}  ///< {escape(remark)}"
        lines.append(line)
    return "\n".join(lines)


def main() -> None:
    path = Path(sys.argv[1])
    text = expand_aliases(path.read_text(), path.parent / "internal/ordered_table.h")
    print(convert(without_internals(list_borrowed_members(text))))


if __name__ == "__main__":
    main()
