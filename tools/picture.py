"""Picture each sheet of a workbook: `python -m tools.picture WORKBOOK FOLDER`.

Needs LibreOffice and Poppler. The formulas are stripped first, so the stored values are shown.
"""

import subprocess
import sys
import tempfile
from pathlib import Path

from lxml import etree

from spreadopt_xl.hosts.package import Package

if __name__ == "__main__":
    source, folder = map(Path, sys.argv[1:])
    package = Package(source.read_bytes(), source.name)
    parts = package.related(package.workbook_part(), "worksheet").values()
    sheets = {part: package.xml(part) for part in parts}
    for root in sheets.values():
        etree.strip_elements(root, f"{{{etree.QName(root).namespace}}}f")
    folder.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as scratch:
        copy = Path(scratch, source.name)
        copy.write_bytes(package.to_bytes(sheets))
        profile = f"-env:UserInstallation={Path(scratch, 'profile').as_uri()}"
        convert = ["soffice", profile, "--headless", "--convert-to", "pdf", "--outdir", scratch]
        subprocess.run([*convert, copy], check=True, capture_output=True)
        render = ["pdftoppm", "-png", "-r", "130", copy.with_suffix(".pdf"), folder / source.stem]
        subprocess.run(render, check=True)
