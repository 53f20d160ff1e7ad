"""The column names of each tracking program.

A pattern matches a name in lower case, without its unit and with only its letters and digits.
Each role has patterns in order of preference. Two columns that match one are ambiguous.
"""

import re
from functools import lru_cache
from typing import NamedTuple

from mucells.formats.tables.units import conversion, kind_of, split_unit

Patterns = dict[str, tuple[str, ...]]

_NUMBER = "(id|n|no|nr|num|number|index|idx)?"
_PLACE = "(pos|position|coord|coordinate|centroid|center|centre|loc|location)"

_CENTRE = "(cent(er|re)ofmass|centroidposition|com|nucleus|cell)"

# An id of this name may be a track's, or may number the spots of each frame.
SPOT_OR_TRACK = f"id|label|object{_NUMBER}"
MOVIE = (
    "(metadata|image)?(movie|video|well|site|field|fieldofview|fov|scene|series|plate|dish|"
    f"position|stageposition|stack|acquisition|file|sourcefile)({_NUMBER}|name)|imagename|"
    "originalimage(name|id)|"
    f"(image)?groupnumber|exp(eriment)?({_NUMBER}|nb|name|foldername)"
)
CONDITION = (
    "(metadata)?(condition|treatment|replicate|repeat|rep|sample|dataset|run|trial|date|group)"
    f"({_NUMBER}|name)"
)
STEP = "d[xy]|v[xy]|.*(delta|step|veloc|speed|displacement).*"

COMMON: Patterns = {
    "cell": (
        f"(track|trajectory|traj|particle|cell){_NUMBER}|tid|tracklabel|celllabel",
        f"(tracking|tracklet|tracked|trace){_NUMBER}|(track|cell)name|(unique|global)trackid",
        SPOT_OR_TRACK,
    ),
    "time": ("t|time|positiont|elapsed|elapsedtime|timestamp",),
    "frame": (
        f"frame{_NUMBER}|timeindex|timepoint{_NUMBER}|timestep",
        f"slice{_NUMBER}|imagenumber",
        "framei|timeframe|imageplane|tindex",
    ),
    **{
        axis: (f"{_PLACE}?{axis}|{axis}{_PLACE}", f"{_CENTRE}{axis}|{axis}({_CENTRE}|m|axis)")
        for axis in "xyz"
    },
    "experiment": ("experiment",),
    "kind": ("kind",),
    "parent": ("parent|parenttrack(let)?(id)?", "mother(id)?|parentcell(id)?|parentlabel"),
    "spot": ("id|spotid|nodeid",),
    "previous_spot": ("parentid|parentspot(id)?",),
}
_POSITIONS = [pattern for axis in "xyz" for pattern in COMMON[axis]]


class Layout(NamedTuple):
    format: str
    marks: tuple[str, ...]  # the columns by which it is recognised
    patterns: Patterns  # where they differ from the common ones
    length_unit: str = ""
    advice: str = ""  # for a file that lacks a column
    not_positions: str = "(?!)"  # columns that are easily taken for them


def _axes(*forms: str, numbers: str) -> Patterns:
    """Patterns for programs that number x, y and z. A plain x still comes first."""
    return {
        axis: (COMMON[axis][0], *(form + number for form in forms))
        for axis, number in zip("xyz", numbers, strict=False)
    }


LAYOUTS = (
    Layout(
        "mucells",
        marks=("time", "cell", "kind", "fx", "fy"),
        patterns={name: (name,) for name in ("cell", "fx", "fy", "active", "spins", "radius")},
    ),
    Layout(
        "Imaris",
        marks=("positionx", "unit", "category|collection|timepointid"),
        patterns={
            "cell": ("trackid", "parent"),
            "time": (*COMMON["time"], "birth"),  # a spot is born with its frame, and dies with it
            "unit": ("unit",),
            "parent": (),
        },
        advice="In Imaris, track the objects, then export the statistic Position.",
    ),
    Layout(
        "TrackMate CSV",
        marks=("trackid", "quality|spotsourceid|numberspots|positiont|edgexlocation"),
        patterns={"cell": ("trackid",)},
        advice="From TrackMate, export the table of spots, not that of edges or tracks.",
        not_positions="(edge|track)[xy](location)?",
    ),
    Layout(
        "ImageJ Manual Tracking",
        marks=("trackn.?", "slicen.?"),
        patterns={"cell": ("trackn.?",), "frame": ("slicen.?",)},
        length_unit="pixel",
    ),
    Layout(
        "MTrackJ",
        marks=("tid", "pid|points"),
        patterns={"cell": ("tid",), "cluster": ("cid",), "point": ("pid",)},
        advice=(
            "From MTrackJ, save the table of points, not that of tracks. It has times only if the "
            "stack has frames, and not just slices (Image > Properties)."
        ),
    ),
    Layout(
        "CellProfiler",
        marks=("imagenumber", "(number)?objectnumber"),
        patterns={
            "cell": (r".*trackobjectslabel\d*", COMMON["cell"][0]),
            **{
                axis: (f".*locationcenter{axis}", f".*areashapecenter{axis}", *COMMON[axis])
                for axis in "xyz"
            },
            "image": ("imagenumber",),
            "spot": ("objectnumber", "numberobjectnumber"),
            "previous_spot": (r".*trackobjectsparentobjectnumber\d*",),
            "previous_image": (r".*trackobjectsparentimagenumber\d*",),
        },
        length_unit="pixel",
        advice=(
            "In CellProfiler's ExportToSpreadsheet, select Location_Center_X, Location_Center_Y "
            "and the measurements of TrackObjects. TrajectoryX and TrajectoryY are steps, "
            "not positions."
        ),
        not_positions=r".*trackobjectstrajectory[xy]\d*",
    ),
    Layout("trackpy", marks=("particle", "frame"), patterns={"cell": ("particle",)}),
    Layout(
        "Livecyte", marks=("trackingid", "lineageid|untracked"), patterns={"cell": ("trackingid",)}
    ),
    Layout(
        "ilastik",
        marks=("labelimageid",),
        patterns={
            "cell": ("trackid",),
            **_axes("objectcenter", "centeroftheobject", numbers="012"),
        },
        length_unit="pixel",
        advice="In ilastik's tracking workflow, export the CSV-Table.",
    ),
    Layout(
        "Cell-ACDC",
        marks=("framei", "cellid"),
        patterns={
            "cell": ("cellid",),
            **_axes("centroid", numbers="10"),
            "parent": ("parentidtree",),
        },
        length_unit="pixel",
    ),
    Layout("MetaMorph", marks=("object|track", "imageplane"), patterns={}),
    Layout(
        "scikit-image", marks=("centroid0", "centroid2"), patterns=_axes("centroid", numbers="210")
    ),
    Layout(
        "scikit-image", marks=("centroid0", "centroid1"), patterns=_axes("centroid", numbers="10")
    ),
    Layout("MATLAB", marks=("centroid1", "centroid2"), patterns=_axes("centroid", numbers="123")),
    Layout("table", marks=(), patterns={}),
)


@lru_cache(maxsize=4096)
def key_of(name: str) -> str:
    """A name as the patterns match it."""
    plain, unit = split_unit(name)
    # Δx is a step and not a position, so only signs and marks may vanish from a name.
    key = re.sub(r"[^a-z0-9]", "", re.sub(r"^[Δδ∆?]", "d", plain).lower())
    if kind_of(unit) == "time" and re.fullmatch("|".join(_POSITIONS), key):
        return key + unit  # x_min is the side of a box
    return "time" if key in ("timepoint", "timestep") and conversion(unit, "min") else key
