"""MTrackJ's own data file (.mdf). Its table of points is read like any other table."""

import pandas as pd

from mucells.errors import InputError
from mucells.formats.spots import Spots

_POINT = ["x", "y", "z", "frame"]  # after the point's number, before its channel


def read_mdf(text: str) -> Spots:
    cluster, track, points = "", "", {}
    for number, line in enumerate(text.split("\n"), 1):
        match line.split():
            case ["Cluster", cluster, *_]:
                track = ""
            case ["Track", track, *_]:
                pass
            case ["Point", _, x, y, z, frame, *_]:
                points[number] = (cluster, track, x, y, z, frame)
            case ["Point", *_]:
                raise InputError(f"line {number}: the point is cut short. Save the file again.")
    columns = ["cluster", "cell", *_POINT]
    rows = pd.DataFrame(list(points.values()), list(points), columns, dtype="string[pyarrow]")
    if rows["cluster"].nunique() > 1:
        rows["cell"] = rows["cluster"] + "/" + rows["cell"]
    return Spots(
        "MTrackJ", rows, "line", length_unit="pixel", decimal=".", column_names={"cell": "Track"}
    )
