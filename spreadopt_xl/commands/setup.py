"""The commands that prepare this machine."""

from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn

from spreadopt_xl.commands.terminal import complain, console
from spreadopt_xl.numerics.compiler import KERNELS, cache_root


def warm() -> None:
    """Compile every kernel for this processor, so that no first call has to."""
    if cache_root() is None:
        complain("No cache folder can be written, so each run will compile. Set NUMBA_CACHE_DIR.")
    columns = (
        TextColumn("Compiling kernels"),
        BarColumn(),
        MofNCompleteColumn(),
        TimeElapsedColumn(),
    )
    with Progress(*columns, console=console(stderr=True)) as progress:
        for kernel in progress.track(KERNELS):
            kernel.prepare()


COMMANDS = [warm]
