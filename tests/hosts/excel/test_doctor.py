"""The doctor's checks and the installer's rules, each fault staged on this system."""

import sys
from pathlib import PureWindowsPath
from types import SimpleNamespace

import pytest

from spreadopt_xl.errors import CommandError
from spreadopt_xl.functions.core.values import CellError
from spreadopt_xl.hosts.excel import builder, doctor, in_excel, install, udfs
from spreadopt_xl.hosts.excel.launch import Launch
from spreadopt_xl.hosts.known_cells import KNOWN_CELLS
from spreadopt_xl.hosts.recalc.workbook import Recalculation
from tests.support import workbook_bytes

RULE = "d4f940ab-401b-4efc-aadc-ad5f3c50688a"


@pytest.fixture
def home(tmp_path, monkeypatch):
    for variable in ("APPDATA", "HOME", "USERPROFILE"):
        monkeypatch.setenv(variable, str(tmp_path))
    install.addin_path().parent.mkdir(parents=True)
    return tmp_path


@pytest.mark.parametrize(
    ("name", "value", "blocked"),
    [
        (RULE, "1", True),
        (RULE, 1, True),
        (RULE, 2, False),
        ("ASRRules", f"x=0|{RULE.upper()}=1", True),
    ],
)
def test_defenders_rule(monkeypatch, name, value, blocked):
    monkeypatch.setattr(
        doctor, "_registry", lambda hive, key, asked: value if asked == name else None
    )
    assert doctor.check_defender().failed == blocked


def test_conda_onedrive_and_the_config_file(home, monkeypatch):
    checks = doctor.check_conda, doctor.check_onedrive, doctor.check_config
    for prefix in ("prefix", "base_prefix"):
        monkeypatch.setattr(sys, prefix, str(home / "Drive" / "env"))
    assert not any(check().remedy for check in checks)
    (home / "Drive" / "env" / "conda-meta").mkdir(parents=True)
    monkeypatch.setenv("OneDrive", str(home / "Drive"))
    (home / ".xlwings").mkdir()
    (home / ".xlwings" / "xlwings.conf").write_text('"A","1"\n\n"B","2"\n')
    assert all(check().remedy for check in checks)


def test_an_addin_that_is_missing_or_out_of_date_or_has_a_rival(home):
    launch = Launch(PureWindowsPath(r"C:\a\python.exe"), PureWindowsPath(r"C:\a"), "1.0")
    assert "is not there" in doctor.check_addin(launch).detail
    install.addin_path().write_bytes(builder.addin(launch))
    assert not doctor.check_addin(launch).failed
    assert doctor.check_addin(Launch(launch.python, launch.dll_folder, "1.1")).failed
    install.addin_path().with_name("notes.xlsx").write_text("not a workbook")
    assert not doctor.check_rivals().failed
    install.addin_path().with_name("old.xlam").write_bytes(builder.addin(launch))
    assert "old.xlam also defines" in doctor.check_rivals().detail


def test_uninstall_spares_another_addin_of_the_same_name(home, monkeypatch):
    monkeypatch.setattr(install, "user_cache", lambda: home / "cache")
    install.addin_path().write_bytes(workbook_bytes(lambda book, sheet: None))
    with pytest.raises(CommandError, match="some other add-in"):
        install.uninstall()
    assert install.uninstall(force=True)


@pytest.mark.skipif(sys.platform == "win32", reason="on Windows this would really install")
def test_elsewhere_the_commands_say_what_works(spreadopt):
    for command in ("install", "uninstall"):
        status, printed = spreadopt(command)
        assert (status, "install --calc" in printed) == (0, True)


class EngineSheet:
    """The few members of Excel's COM objects that the driver uses, over the embedded engine."""

    def __init__(self, distort):
        self.cells, self.distort = {}, distort
        self.Worksheets, self.Close = lambda _: self, lambda _: None

    def Range(self, address):
        return self.cells.setdefault(address, SimpleNamespace(ClearContents=lambda: None))

    def Calculate(self):
        def fill(book, sheet):
            sheet.write_dynamic_array_formula("A1", self.cells["A1"].Formula2)
            for address, cell in self.cells.items():
                if address[0] == "H":
                    sheet.write(address, cell.Formula)

        def to_com(value):
            is_error = isinstance(value, CellError)
            return (
                udfs.COM_ERROR_BASE + udfs.ERROR_NUMBERS[value.code]
                if is_error
                else self.distort(value)
            )

        result = Recalculation(workbook_bytes(fill, date_1904=self.Date1904), "")
        for address, cell in self.cells.items():
            cell.Value2 = tuple(tuple(map(to_com, row)) for row in result.values(f"Data!{address}"))


@pytest.mark.parametrize("wrong", [False, True])
def test_the_excel_driver_passes_right_answers_and_fails_wrong_ones(wrong):
    def distort(value):
        return value + 1e-5 if wrong and isinstance(value, float) else value

    excel = SimpleNamespace(Workbooks=SimpleNamespace(Add=lambda: EngineSheet(distort)))
    findings = list(in_excel.check_cells(excel))
    assert len(findings) == 2 * len(KNOWN_CELLS)
    assert sum(finding.failed for finding in findings) == (14 if wrong else 0)
