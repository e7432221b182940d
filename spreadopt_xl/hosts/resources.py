"""The folders that ship with the package, and the one that it writes to."""

import webbrowser
from pathlib import Path

from spreadopt_xl import files
from spreadopt_xl.functions.reference import reference_html
from spreadopt_xl.numerics.compiler import user_cache


def shipped_folder(name: str) -> Path:
    """Inside the package when installed from a wheel, beside it in a checkout."""
    package = Path(__file__).parent.parent
    return package / name if (package / name).is_dir() else package.parent / name


def shipped_workbooks() -> dict[str, Path]:
    return {path.stem: path for path in sorted(shipped_folder("workbooks").glob("[a-z]*.xlsx"))}


def scratch_folder() -> Path:
    """For what can be made again: templates, the reference page and logs."""
    return user_cache() / "host"


def open_reference() -> None:
    path = scratch_folder() / "reference.html"
    files.write_bytes(path, reference_html().encode(), overwrite=True)
    webbrowser.open(path.as_uri())
