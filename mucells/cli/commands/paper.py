from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from mucells.cli.options import OutFolder, Overwrite, in_folder
from mucells.cli.report import progress_bar


def command(
    figures: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[FIGURE]...",
            help="1 to 5, finite-size, persistence-estimate, persistence-fits or polarity-index. "
            "Default: all.",
        ),
    ] = None,
    out: OutFolder = None,
    quick: Annotated[
        bool, typer.Option("--quick", help="Use few cells. Some claims will be undecided.")
    ] = False,
    seed: Annotated[int, typer.Option(metavar="N", help="For another random sample.")] = 1,
    overwrite: Overwrite = False,
) -> None:
    """Regenerate the figures of Ron & Gov, and test their claims.

    All of them take a few minutes, or under half a minute with --quick.
    """
    from mucells.studies.paper.claims import FAILS, HOLDS, UNDECIDED, with_error
    from mucells.studies.paper.lab import Lab
    from mucells.studies.paper.output import reproduce

    default, lab = Path("paper"), Lab(quick, seed)
    with progress_bar("paper") as show:
        work = partial(reproduce, figures or [], lab=lab, overwrite=overwrite, on_progress=show)
        folder, claims = in_folder(out or (default if overwrite else None), default, work)
    for figure, own in claims.groupby("figure", sort=False):
        print(figure)
        for claim in own.itertuples():
            print(f"  {claim.verdict:<15}{claim.claim}")
            if claim.verdict != HOLDS:
                value = with_error(claim.value, claim.error)
                print(f"  {'':<17}{claim.measure}: {value} (needs {claim.needs})")
    holds, fails, undecided = ((claims["verdict"] == v).sum() for v in (HOLDS, FAILS, UNDECIDED))
    print(f"\nClaims that hold: {holds}. That do not: {fails}. Undecided: {undecided}.")
    if quick and undecided:
        print("Leave out --quick to decide more of them.")
    print(f"Figures, numbers and claims.md: {folder}")
