"""The function reference, written from the declarations."""

from spreadopt_xl.functions.core.declaration import CATALOGUE, Declaration

_INTRODUCTION = """\
# Function reference

Each function has the same name and arguments in a cell and in Python. Square brackets mark
optional arguments. [Conventions](conventions.md) covers units, dates, ranges, errors and limits.

<!-- Written from the declarations by `python -m tools.regenerate`. -->
"""


def _entry(declaration: Declaration) -> str:
    prose, prompt, example = declaration.details.partition(">>>")
    rows = [
        f"| `{each.name}` | {each.help} | {each.kind.allowed} |".replace("*", r"\*")
        for each in declaration.parameters
    ]
    sections = [
        f"### {declaration.name}",
        f"`{declaration.usage}`",
        f"{declaration.summary}\n\n{prose.strip()}".strip().replace("*", r"\*"),
        "\n".join(["| Argument | Meaning | Allowed |", "|---|---|---|", *rows]),
        f"```pycon\n{prompt}{example}\n```" if prompt else "",
    ]
    return "\n\n".join(filter(None, sections))


def reference_page() -> str:
    families: dict[str, list[Declaration]] = {}
    for declaration in CATALOGUE.values():
        families.setdefault(declaration.category, []).append(declaration)
    index = [
        f"| {category} | "
        + ", ".join(f"[{each.name}](#{each.name.lower()})" for each in members)
        + " |"
        for category, members in families.items()
    ]
    sections = [_INTRODUCTION.strip(), "\n".join(["| Family | Functions |", "|---|---|", *index])]
    for category, members in families.items():
        sections += [f"## {category}", *map(_entry, members)]
    return "\n\n".join(sections) + "\n"
