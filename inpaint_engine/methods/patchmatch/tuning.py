from dataclasses import dataclass


@dataclass(frozen=True)
class Tuning:
    radius: int = 3
    coarsest_depth: float = 10
    guess_depth: float = 24
    starts: int = 1
    rounds_coarse: int = 6
    rounds_mid: int = 4
    rounds_half: int = 2
    rounds_full: int = 1
    step_full: int = 2
    step_half: int = 1
    reach_mid: int = 16
    reach_half: int = 4
    reach_full: int = 2
    jumps: int = 2
    chroma: float = 2.5
    roughness: float = 3.5
    known_trust: int = 5
    hole_trust: int = 2
    shift_share: float = 0.7
    shift_limit: float = 20.0
    rough_share: float = 0.0
    floor: float = 10.0
    far: float = 3.0
    near: float = 80.0
    change: float = 1.1
    decay: float = 0.8
    decay_full: float = 0.8
    sharpness: float = 1.0
    vote_inset: int = 0
    pull: float = 0.5
    rough_pull: float = 0.5
    pull_level: int = 2
    free_rounds: int = 2
    short: float = 1.0
    alike: float = 2.0
    aligned: float = 4.0
    tolerance: float = 2000.0
    lone: float = 2.0
    flat: float = 50.0
    directions: int = 24
    falloff: float = 0.1
    seam: float = 0.5
    rim: float = 1.0
    anchor: float = 0.2
    mix: float = 0.0
    sweeps: int = 10
    margin: float = 1.0


THICK = Tuning()
THIN = Tuning(
    radius=2,
    step_full=1,
    coarsest_depth=5,
    roughness=1.0,
    rounds_coarse=4,
    rounds_half=4,
    rounds_full=4,
    reach_full=8,
    pull_level=9,
    directions=12,
)
