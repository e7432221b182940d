"""The VBA, run by an interpreter against the real Python side."""

import datetime as dt
from pathlib import Path

import pytest
from pyopenvba.apps.excel import ExcelApplication
from pyopenvba.interpreter import EMPTY, VBAErrorValue, VBAObject, member, method, setter

from spreadopt_xl.functions.core.values import CellError
from spreadopt_xl.hosts.excel import udfs
from spreadopt_xl.hosts.known_cells import COLUMN_H, KNOWN_CELLS
from tests.hosts.excel.stand_in import Excel, Server, runnable_modules, to_vba
from tests.support import MARKET_PRICE, MARKET_TEXT

GOOD, NA = f"=SOPT({MARKET_TEXT})", [[CellError("#N/A")]]
PRICE = [[pytest.approx(MARKET_PRICE)]]


@pytest.fixture
def excel(addin_path):
    excel = Excel(addin_path, Server())
    excel.fill("H", COLUMN_H)
    return excel


def test_the_known_cells_each_cost_one_round_trip(excel):
    cells = [cell for cell in KNOWN_CELLS if "IFERROR" not in cell.formula]
    for cell in cells:
        assert cell.matches(excel.call(cell.formula)), cell.subject
    assert excel.server.calls == len(cells)
    assert excel.messages == []


def test_a_row_with_a_bad_cell_and_a_range_of_two_areas(excel):
    assert excel.call('=BLACK76("c",20,19,{0,-1},0,0)') == [[1, CellError("#NUM!")]]
    assert excel.run('result = BLACK76("c",20,Range("H1,H4"),0,0,0)') == CellError("#VALUE!")


def test_serials_in_the_1904_system(excel):
    excel.server.date1904 = True
    assert excel.call(GOOD.replace("46377", "44915").replace("46742", '"2027-12-21"')) == PRICE


def test_a_dead_python_is_restarted_in_silence(excel):
    excel.server.crashes = 1
    assert excel.call(GOOD) == PRICE
    assert excel.messages == []


def test_a_call_that_kills_python_fails_alone_with_one_message(excel):
    for _ in range(3):
        excel.server.crashes = 2
        assert excel.call(GOOD) == NA
        assert excel.call(GOOD) == PRICE
    assert len(excel.messages) == 1


def test_a_python_that_cannot_start_gives_one_message_and_is_tried_again_later(excel):
    excel.app.freeze_clock(now := dt.datetime(2027, 1, 1))
    excel.server.broken = True
    assert [excel.call(GOOD) for _ in range(5)] == [NA] * 5
    assert excel.server.starts == 2
    (message,) = excel.messages
    assert "Could not create Python process" in message
    excel.server.broken = False
    excel.app.freeze_clock(now + dt.timedelta(seconds=31))
    assert excel.call(GOOD) == PRICE


def test_a_bug_shows_no_traceback(excel, monkeypatch):
    monkeypatch.setattr(udfs, "call_with_cells", lambda *_: 1 / 0)
    assert excel.call(GOOD) == [[CellError("#VALUE!")]]
    assert "Traceback" not in excel.run("result = FoundReason")


def test_the_reason_kept_is_that_of_the_wanted_cell(excel):
    excel.run("WantedRow = 2")
    excel.call('=BLACK76("c",19,H1:H4,1,0,0.2)')
    assert excel.run("result = FoundReason") == "X is the error #N/A."


def test_the_explain_button(addin_path):
    # The interpreter's cells cannot call VBA, so the test makes the call that Excel would.
    ribbon = runnable_modules(addin_path)["RibbonActions"]
    calculate = 'If source.Column = 1 Then BLACK76 "c", 19, 19, 1, 0, -1'
    excel = Excel(addin_path, Server(), RibbonActions=ribbon.replace("source.Calculate", calculate))
    excel.fill("A", ["=SQRT(-1)"])
    excel.fill("H", COLUMN_H)
    for cell in ("A1", "H1", "H3"):
        excel.run(f'Range("{cell}").Select\nSpreadoptExplain Nothing')
    assert [message[:14] for message in excel.messages] == [
        "v is -1; it mu",
        "This cell has ",
        "No Spreadopt f",
    ]


def test_the_ribbon_gets_a_template_and_the_reference(excel, tmp_path, monkeypatch):
    opened = []
    monkeypatch.setattr("spreadopt_xl.hosts.resources.user_cache", lambda: tmp_path)
    monkeypatch.setattr("webbrowser.open", opened.append)
    template = Path(excel.run('result = AskPython("ribbon_template", Array("memo"))'))
    assert "Public Function SOPT(" in runnable_modules(template)["Functions"]
    excel.run("SpreadoptOpenReference Nothing")
    assert opened == [(tmp_path / "host" / "reference.html").as_uri()]
    assert '<h3 id="sopt">' in (tmp_path / "host" / "reference.html").read_text(encoding="utf-8")


class MailedBook(VBAObject):
    def __init__(self, links):
        self.links, self.saved = links, True

    @method
    def LinkSources(self, kind):
        return to_vba(self.links) if self.links else EMPTY

    @method
    def ChangeLink(self, old, new, kind):
        self.links, self.saved = [new if each == old else each for each in self.links], False

    @member
    def Saved(self):
        return self.saved

    @setter("Saved")
    def set_saved(self, value):
        self.saved = value


def test_a_mailed_workbook_is_relinked_and_its_other_links_are_left(excel):
    mine = r"C:\Users\me\XLSTART\spreadopt.xlam"
    others = [r"C:\prices.xlsx", r"C:\not spreadopt.xlam"]
    book = MailedBook(
        [r"C:\Users\them\XLSTART\SpreadOpt.xlam", "https://x/spreadopt.xlam", *others]
    )
    for each in (book, MailedBook([])):
        excel.app.interpreter.run("Relink", [each, mine])
    assert (book.links, book.saved, excel.messages) == ([mine, mine, *others], True, [])


def test_a_template_calls_the_addin(addin_path, template_path):
    modules = runnable_modules(template_path)
    excel = Excel(addin_path, Server(), Functions=modules["Functions"], Forward=modules["Bridge"])
    assert excel.call(f"=SOPT({MARKET_TEXT},H2,,10)") == PRICE


def test_without_the_addin_a_template_says_once_how_to_install_it(template_path):
    app = ExcelApplication()
    app.add_workbook()
    for name in ("Bridge", "Functions"):
        app.add_module(runnable_modules(template_path)[name], name=name)
    app.run("CalculateIfPossible")
    assert app.interpreter.run("BLACK76") == VBAErrorValue(2029)
    ((_, message, *_),) = app.dialogs
    assert "python run.py install" in message
