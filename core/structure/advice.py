"""What to tell a user whose result is empty, or lacks something."""

from scalescope.core.data.points import Points
from scalescope.core.space.scale_space import ScaleSpace
from scalescope.core.structure.choice import PointChoice


def nothing_found(space: ScaleSpace, things: str, at_limits_helps: bool = False) -> str:
    if space.pixels.min() == space.pixels.max():
        return f"there are no {things}, since all pixels are equal; try another --page or --channel"
    ways = ("--at-limits, " if at_limits_helps else "") + "a lower --sigma-min or a higher --sigma-max"
    return f"there are no {things} from sigma {space.sigma_min:g} to {space.sigma_max:g}; try {ways}"


def nothing_passes(points: Points, choice: PointChoice, masked: bool = False) -> str:
    conditions = ("count", "threshold", "sigma_from", "sigma_to", "max_spread", "significance", "kind")
    flags = [f"--{name.replace('_', '-')}" for name in conditions if getattr(choice, name) not in (None, "")]
    if masked:
        flags.append("--mask")
    kinds = sorted(set(points.kind) - {""})
    if choice.kinds and not set(choice.kinds) & set(kinds):
        found = f"their kinds are {', '.join(kinds)}" if kinds else "they have no kinds"
        return f"none of the {len(points):,} points is of the --kind {choice.kind}; {found}"
    if len(points) == 1:
        return f"the only point is not kept; loosen {' or '.join(flags)}"
    return f"none of the {len(points):,} points is kept; loosen {' or '.join(flags)}"


def beyond_the_range(space: ScaleSpace, finest: bool, coarsest: bool, border: bool) -> str:
    places, ways = [], ["--at-limits adds them"]
    if finest:
        places.append(f"below the finest scale (sigma {space.sigma_min:g})")
        ways.append("a lower --sigma-min finds the fine ones at their own scale")
    if coarsest:
        places.append(f"above the coarsest scale (sigma {space.sigma_max:g})")
    if border:
        places.append("on the border")
    return f"strong points lie {' and '.join(places)}, and are left out; {', and '.join(ways)}"
