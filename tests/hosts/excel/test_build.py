"""The built files: legal names, a sound container, well-formed VBA, and the stored help."""

import re

import pytest
import pyvbaanalysis
from oletools.olevba import VBA_Parser
from pyopenvba.interpreter import Interpreter

from spreadopt_xl.functions.core.declaration import CATALOGUE
from spreadopt_xl.hosts.excel import vba
from spreadopt_xl.hosts.package import Package
from spreadopt_xl.hosts.recalc.workbook import Recalculation
from spreadopt_xl.sheets.shipped import NAMES, shipped_path
from tests.hosts.excel.conftest import AWKWARD_PYTHON
from tests.hosts.excel.stand_in import runnable_modules


def read_back(path):
    parser = VBA_Parser(str(path))
    return {name.rpartition(".")[0]: code for _, _, name, code in parser.extract_macros()}


@pytest.mark.parametrize("name", CATALOGUE)
def test_names_and_help_are_legal_in_excel_and_vba(name):
    declaration = CATALOGUE[name]
    assert not re.fullmatch(r"[A-Z]{1,3}\d+|R\d*C?\d*|C\d*", name.upper()), "looks like a cell"
    assert name.lower() not in vba.RESERVED
    assert [each.lower() for each in CATALOGUE].count(name.lower()) == 1
    arguments = [each.lower() for each in vba.argument_names(declaration)]
    assert len(set(arguments)) == len(arguments) <= 29
    assert all(re.fullmatch(r"[a-z]\w*", each) for each in arguments)
    assert not set(arguments) & {*vba.RESERVED, name.lower(), "invokefunction", "viaaddin"}
    for text in (declaration.summary, *(each.help for each in declaration.parameters)):
        assert text.isascii()
        assert 0 < len(vba.plain_help(text)) <= vba.LONGEST_HELP, text


@pytest.mark.parametrize("name", NAMES)
def test_no_defined_name_shadows_a_function(name):
    package = Package(shipped_path(name).read_bytes(), name)
    defined = {
        each.get("name").lower() for each in package.xml("xl/workbook.xml").iter("{*}definedName")
    }
    assert not defined & {each.lower() for each in CATALOGUE}


def test_another_reader_finds_every_wrapper(addin_path, template_path):
    for path in (addin_path, template_path):
        modules = read_back(path)
        assert re.findall(r"Public Function (\w+)", modules["Functions"]) == list(CATALOGUE)
        lines = [line for code in modules.values() for line in code.splitlines()]
        assert max(map(len, lines)) < 1024
        assert all(line.isascii() and "{{" not in line for line in lines)


def test_the_static_analyser_finds_no_fault(addin_path, template_path):
    def faults(path):
        return [
            each.message
            for found in pyvbaanalysis.analyze_workbook(path).values()
            for each in found
        ]

    assert faults(addin_path) == []
    # A template's one entry point is in the add-in, as it should be.
    (outside,) = faults(template_path)
    assert "'SpreadoptInvoke'" in outside
    assert "Public Function SpreadoptInvoke(" in read_back(addin_path)["Entry"]


def test_the_program_to_start_is_fixed_and_survives_any_path(addin_path, template_path):
    interpreter = Interpreter()
    interpreter.add_module(runnable_modules(addin_path)["Launcher"], name="Launcher")
    pythonw = AWKWARD_PYTHON.replace("python.exe", "pythonw.exe")
    assert interpreter.run("ServerCommand").startswith(f'"{pythonw}" -E -P -m spreadopt_xl')
    assert not re.search(
        r"(?i)\b(shell|declare|createobject)\b", "".join(read_back(template_path).values())
    )


def test_the_wizard_has_a_category_and_help_for_each_argument(addin_path):
    root = Package(addin_path.read_bytes(), "").xml("xl/workbook.xml")
    groups = [each.get("name") for each in root.iter("{*}functionGroup")]
    assert max(map(len, groups)) <= 32
    number = re.search(
        r'SOPT\.VB_ProcData.VB_Invoke_Func = " \\n(\d+)"', read_back(addin_path)["Functions"]
    )
    assert groups[int(number[1]) - 20] == "SOPT Spread options"
    helps = {
        each.get("name"): [text.text for text in each[0]] for each in root.iter("{*}definedName")
    }
    assert {name: len(texts) for name, texts in helps.items()} == {
        name: len(each.parameters) for name, each in CATALOGUE.items()
    }
    assert helps["SOPT"][9].startswith("Correlation")


def test_every_ribbon_button_has_its_procedure(addin_path):
    package = Package(addin_path.read_bytes(), "")
    (part,) = package.related("", "ui/extensibility").values()
    buttons = list(package.xml(part).iter("{*}button"))
    actions = re.findall(r"Public Sub (\w+)\(control", read_back(addin_path)["RibbonActions"])
    assert {each.get("onAction") for each in buttons} == set(actions)
    assert [each.get("tag") for each in buttons if each.get("tag")] == sorted(NAMES)


def test_a_template_keeps_its_formulas_and_its_macros_through_recalculation(template_path):
    result = Recalculation(template_path.read_bytes(), "memo.xlsm")
    assert not result.failures
    before, after = (Package(data, "").parts for data in (template_path.read_bytes(), result.data))
    assert before["xl/vbaProject.bin"] == after["xl/vbaProject.bin"]
    assert result.values("errors_kirk")[0][0] == pytest.approx(0.0641, abs=1e-4)


def test_the_addin_command(spreadopt, tmp_path):
    assert spreadopt("addin", "-o", "mine.xlam", "--python", r"C:\env\Scripts\python.exe")[0] == 0
    assert r'"C:\env\xlwings64-' in read_back(tmp_path / "mine.xlam")["Launcher"]
    for arguments, words in (
        (["mine.xlam"], "already exists"),
        (["mine.xlsx"], "must end in .xlam"),
        (["other.xlam", "--python", "python.exe"], "full Windows path"),
        (["other.xlam", "--python", r"C:\$(x)\python.exe"], "plainer folder"),
    ):
        status, printed = spreadopt("addin", "-o", *arguments)
        assert (status, words in printed) == (2, True)
