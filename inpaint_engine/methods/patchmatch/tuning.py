"""The settings that depend on the hole's depth and on the quality asked for.

They were fitted on holes other than those that the benchmarks score, cut into the same images and into others.
"""

from dataclasses import dataclass, replace

_DEEPEST_THIN_PIXELS = 9.0


@dataclass(frozen=True)
class Stage:
    """The work on one level of the pyramid."""

    rounds: int  # Of searching and voting
    step: int  # 2 matches only every second patch of every second row.
    reach: int  # Of the random search around each best match
    jumps: int = 0  # Random tries that ignore the best match


@dataclass(frozen=True)
class Tuning:
    coarsest: Stage
    middle: Stage
    half: Stage
    full: Stage
    radius: int = 3  # Of a patch
    coarsest_depth: float = 18  # The pyramid ends where the hole is no deeper than this.
    settled: float = 100.0  # After a level's first round, a match that costs less than this is left alone.
    jump_reach: int = 64
    starts: int = 1  # Of several trial fills, the mean becomes the guess.

    guess_depth: float = 44  # The guess is drawn on the first level where the hole is no deeper than this.
    directions: int = 32
    joins_edges: bool = True
    finds_echoes: bool = True
    pull: float = 0.15  # Share of the way back to the guess after a vote, where the guess is in doubt
    sure_pull: float = 0.8  # And where it is sure
    rough_pull: float = 0.15
    edge_pull: float = 0.65  # On joined edges, which are held in every round
    free_rounds: int = 2  # The last rounds on a level are not pulled.
    draft_pull: float = 0.5  # Towards a draft, in every round
    draft_rough_pull: float = 0.5

    roughness: float = 18.0  # Weight of the texture lanes
    coarse_roughness: float = 9.0
    known_trust: int = 3  # Weight in the distance of a known pixel
    hole_trust: int = 1
    shift_limit: float = 12.0  # How far a source's mean colour may move, of a range of 510
    far: float = 10.0  # See `Costs`.
    near: float = 160.0
    reuse: float = 0.025
    change: float = 1.1
    decay: float = 1.0  # A vote's log weight falls by this for each pixel into the hole.

    seam: float = 0.9  # Share of each step between two sources that is smoothed away
    bold: float = 0.7  # See `gather_seams`.
    anchor: float = 0.1  # How firmly the result is tied to the vote
    sweeps: int = 10


_THICK = Tuning(Stage(6, 1, 40, 2), Stage(6, 1, 24), Stage(4, 2, 16), Stage(2, 2, 6))
_ONLY = Stage(4, 1, 8, 3)  # A thin hole does best on one level.
_THIN = Tuning(
    _ONLY,
    _ONLY,
    _ONLY,
    _ONLY,
    radius=2,
    settled=400.0,
    jump_reach=24,
    directions=8,
    joins_edges=False,
    finds_echoes=False,
    pull=0.0,
    sure_pull=0.8,
    free_rounds=1,
    roughness=3.0,
    known_trust=6,
    decay=1.0,
    sweeps=5,
    far=5.0,
    near=30.0,
    bold=1.0,
    reuse=0.0,
    change=1.0,
    shift_limit=20.0,
    seam=1.0,
)
_TUNINGS = {
    ("thick", "fast"): replace(
        _THICK,
        coarsest=Stage(4, 2, 40, 2),
        middle=Stage(3, 2, 24),
        half=Stage(2, 2, 8),
        full=Stage(1, 2, 4),
        directions=24,
        finds_echoes=False,
        sweeps=4,
    ),
    ("thick", "normal"): _THICK,
    ("thick", "best"): replace(
        _THICK,
        coarsest=Stage(10, 1, 40, 4),
        middle=Stage(8, 1, 40, 1),
        half=Stage(8, 1, 40, 1),
        full=Stage(4, 1, 16),
        settled=0.0,
        starts=4,
        directions=96,
    ),
    ("thin", "fast"): replace(_THIN, coarsest=Stage(2, 2, 8, 2), directions=4, sweeps=4),
    ("thin", "normal"): _THIN,
    ("thin", "best"): replace(_THIN, coarsest=Stage(8, 1, 24, 4), settled=0.0, directions=16, starts=3),
}


def choose_tuning(depth: float, quality: str) -> Tuning:
    return _TUNINGS["thick" if depth > _DEEPEST_THIN_PIXELS else "thin", quality]
