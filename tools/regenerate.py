"""Write the files that are built from code: `python -m tools.regenerate [WORKBOOK ...]`."""

import sys
from pathlib import Path

from spreadopt_xl.files import write_bytes
from spreadopt_xl.functions.reference import reference_page
from spreadopt_xl.sheets.shipped import NAMES, build

ROOT = Path(__file__).parent.parent

if __name__ == "__main__":
    write_bytes(ROOT / "docs" / "functions.md", reference_page().encode(), overwrite=True)
    for name in sys.argv[1:] or NAMES:
        write_bytes(ROOT / "workbooks" / f"{name}.xlsx", build(name), overwrite=True)
