"""Run by LibreOffice's own Python, to work a running office through its private pipe.

Standard input is JSON: the pipe's name, an action here, and its arguments. The answer is JSON too.
"""

import contextlib
import json
import sys
import time
from pathlib import Path
from typing import Any

import uno
import unohelper
from com.sun.star.beans import PropertyValue
from com.sun.star.connection import NoConnectException
from com.sun.star.task import XInteractionHandler
from com.sun.star.ucb import XCommandEnvironment

IDENTIFIER = "org.spreadopt.calc"
# Cells can call Basic in the Standard library alone, and an extension cannot add to that one.
MODULE = "Spreadopt"
NEVER_RUN_MACROS = NEVER_UPDATE_LINKS = 0
PATIENCE_SECONDS = 90


class Approving(unohelper.Base, XCommandEnvironment, XInteractionHandler):
    """Says yes when the office asks whether to install or replace our extension."""

    def getInteractionHandler(self) -> Any:
        return self

    def getProgressHandler(self) -> None:
        return None

    def handle(self, request: Any) -> None:
        approve = uno.getTypeByName("com.sun.star.task.XInteractionApprove")
        for choice in request.getContinuations():
            if choice.queryInterface(approve):
                choice.select()


class Office:
    def __init__(self, pipe: str) -> None:
        local = uno.getComponentContext()
        resolver = local.ServiceManager.createInstance("com.sun.star.bridge.UnoUrlResolver")
        deadline = time.monotonic() + PATIENCE_SECONDS
        while True:
            try:
                self.context = resolver.resolve(
                    f"uno:pipe,name={pipe};urp;StarOffice.ComponentContext"
                )
                break
            except NoConnectException:
                if time.monotonic() > deadline:
                    raise
                time.sleep(0.1)
        self.desktop = self.service("com.sun.star.frame.Desktop")
        self.extensions = self.context.getByName(
            "/singletons/com.sun.star.deployment.ExtensionManager"
        )
        self.libraries = self.service("com.sun.star.script.ApplicationScriptLibraryContainer")
        self.libraries.loadLibrary("Standard")
        self.standard = self.libraries.getByName("Standard")

    def service(self, name: str) -> Any:
        return self.context.ServiceManager.createInstanceWithContext(name, self.context)

    def installed(self) -> Any:
        """The Basic module's text and the worker's command; None for each that is absent."""
        found = self.extensions.getDeployedExtensions(
            "user", self.extensions.createAbortChannel(), Approving()
        )
        ours = any(each.getIdentifier().Value == IDENTIFIER for each in found)
        locator = self.context.getByName(
            "/singletons/com.sun.star.deployment.PackageInformationProvider"
        )
        folder = uno.fileUrlToSystemPath(locator.getPackageLocation(IDENTIFIER)) if ours else None
        return {
            "module": self.standard.getByName(MODULE) if self.standard.hasByName(MODULE) else None,
            "command": folder
            and json.loads(Path(folder, "worker.json").read_text(encoding="utf-8")),
        }

    def install(self, extension: str, module: str) -> None:
        url = uno.systemPathToFileUrl(extension)
        self.extensions.addExtension(
            url, (), "user", self.extensions.createAbortChannel(), Approving()
        )
        if self.standard.hasByName(MODULE):
            self.standard.removeByName(MODULE)
        self.standard.insertByName(MODULE, module)
        self.libraries.storeLibraries()

    def uninstall(self) -> None:
        if self.installed()["command"]:
            channel = self.extensions.createAbortChannel()
            self.extensions.removeExtension(IDENTIFIER, "", "user", channel, Approving())
        if self.standard.hasByName(MODULE):
            self.standard.removeByName(MODULE)
            self.libraries.storeLibraries()

    def open(self, path: str) -> Any:
        options = {
            "Hidden": True,
            "MacroExecutionMode": NEVER_RUN_MACROS,
            "UpdateDocMode": NEVER_UPDATE_LINKS,
        }
        settings = tuple(PropertyValue(name, 0, value, 0) for name, value in options.items())
        return self.desktop.loadComponentFromURL(
            uno.systemPathToFileUrl(path), "_blank", 0, settings
        )

    def calculate(self, path: str, areas: Any) -> Any:
        """Each (sheet, address)'s rows. An error is a text in a list."""
        document = self.open(path)
        try:
            document.calculateAll()
            ranges = (
                document.Sheets.getByName(sheet).getCellRangeByName(at) for sheet, at in areas
            )
            return [values_of(each) for each in ranges]
        finally:
            document.close(True)

    def evaluate(self, formula: str) -> Any:
        hidden = (PropertyValue("Hidden", 0, True, 0),)
        document = self.desktop.loadComponentFromURL("private:factory/scalc", "_blank", 0, hidden)
        try:
            cell = document.Sheets.getByIndex(0).getCellByPosition(0, 0)
            cell.setFormula(formula)
            return values_of(cell)[0][0]
        finally:
            document.close(True)

    def terminate(self) -> None:
        with contextlib.suppress(Exception):  # The pipe closes before the reply can come.
            self.desktop.terminate()


def values_of(area: Any) -> Any:
    return [
        [
            [area.getCellByPosition(c, r).getString()] if each is None else each
            for c, each in enumerate(row)
        ]
        for r, row in enumerate(area.getDataArray())
    ]


def main(kind: Any = Office) -> None:
    pipe, action, *arguments = json.load(sys.stdin)
    json.dump(getattr(kind(pipe), action)(*arguments), sys.stdout)


if __name__ == "__main__":
    main()
