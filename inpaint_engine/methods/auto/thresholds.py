"""Every threshold by which the default method chooses a route.

Levels are grey levels of the working scale, from 0 to 255. A profile is a run of known pixels that leads straight
out of the hole. A hole's thickness is four times its area over its outline.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class Thresholds:
    # Labels and palettes
    few_labels: int = 16
    flat_share: float = 0.7  # Of neighbours that are equal, in a map
    soft_share: float = 0.3  # Of changes that go on in the next pixel, above which edges are not hard
    gradient_levels: int = 12  # With more values than this, and mostly steps of one level, it is a gradient.
    most_palette_colours: int = 64
    most_classes: int = 10  # With more labels than this, each may be an object of its own,
    areas_per_object: int = 10  # unless each comes so many times.

    # Raw mosaics: at this share of pixels, neighbours differ so many times as much as second neighbours do.
    mosaic_share: float = 0.8
    mosaic_ratio: float = 1.2

    # Clean surfaces and peaks
    rounding_bend_levels: float = 4.0  # A larger second difference is an edge or grain.
    falling_share: float = 0.85  # Of the profiles, which must all fall or all rise
    slope_in_photograph: float = 0.22  # The shortest slope of a peak, as a share of the hole's thickness
    slope_in_data: float = 0.11
    still_falling: float = 0.35  # A profile's fall in its second half, over that in its first

    # Objects in a measurement. Grain is a pixel less its mean over 3×3, and detail is that mean less the one over 9×9.
    thinnest_for_objects: float = 7  # The rim dictates what a thinner hole holds.
    fewest_pixels_for_objects: int = 256
    colour_likeness: float = 0.6  # The correlation of a photograph's channels
    soft_detail: float = 0.6  # The strongest grain over the strongest detail, where edges are blurred
    noise_reach: float = 4.3  # The strongest grain over the mean, where it is only noise. Gaussian noise has 3.5.
    one_sided: float = 0.12  # By how much more than half of the range of heights lies on the objects' side
    sparse_range: float = 7.0  # That range over the one between the quartiles. Gaussian texture has 4.1.
    flat_ground_share: float = 0.05  # Of the range of values, between its end and the median
    fewest_particles: int = 3
    compact_share: float = 0.4  # Of the square around a particle
    object_height: float = 5.0  # Over the median detail
    noise_detail: float = 0.5  # Of the strongest grain. In pure noise, the strongest detail is a third of that.
    noise_height: float = 2.0  # Times the strongest detail, where that is noise
    wiped_height: float = 0.6  # The share of that from which the surroundings' objects are wiped
    faint_lump: float = 0.4  # The least height of a lump in a fill, over that of an object,
    plain_lump: float = 7.0  # and the same with no spots around
    plain_hill: float = 2.5  # The same for a hill that stands free of the rim
    lump_share: float = 0.12  # A lump's least height, over the range of values nearby
    spot_share: float = 0.55  # The same for a spot
    spot_height: float = 3.0  # A spot's least height, over that of an object
    shortest_fibre_pixels: int = 64  # Nothing longer is wiped,
    spots_among_fibres: float = 0.6  # unless shorter things have this share of the area.
    spur_height: float = 1.2  # A round end beside the rim, over the height of an object
    spur_share: float = 0.3  # Of the hole. More is the texture of something that crosses it.
    roundness: float = 0.25  # An object's weaker curvature over its stronger

    # Plain grounds
    thinnest_pixels: float = 14  # A thinner hole has too little rim to judge a ground or a remnant by.
    ground_levels: tuple[float, float] = (22, 32)  # The widest tolerance of a smooth ground, and of a grainy one
    tolerance_per_grain: float = 5.0  # Over the usual step between pixels. A ground that varies more is a picture.
    ground_share: float = 0.55  # Of the rim, for a ground inside an outline
    open_ground_share: float = 0.88  # The same for any other ground
    ruled_ground_share: float = 0.8  # The same on a ring that lies beyond a rule along the rim
    beyond_rule_pixels: tuple[int, int] = (4, 5)  # How far out that ring begins and ends
    border_share: float = 0.6  # A hole with more of the image's border than this, over its rim, is a margin.
    remnant_pixels: int = 4  # A narrower band of ground with no outline is what is left of the object.
    label_pixels: int = 3  # The same around a box, which is drawn on a label and not along an object
    box_share: float = 0.97  # Of its bounding box, which such a hole fills
    outline_levels: float = 45.0  # The contrast that encloses a ground
    unruled_share: float = 0.25  # Of the ink at the rim, which straight rules may leave unexplained
    flood_factor: float = 3.5  # A fill may stray from the ground so many times as far as its rim does,
    stray_levels: float = 0.02  # and by this much on average.

    wide_range: float = 40.0  # The range of values over the spread of the ground, in linear counts

    # Remnants: a fringe adds so many ordinary steps, and so many levels, to the first steps of the profiles.
    fringe_steps: int = 5
    fringe_factor: float = 2.5
    fringe_levels: float = 12.0

    # Steps between smooth surfaces
    step_levels: float = 30.0
    smooth_levels: float = 1.5  # The usual difference between neighbours on such a surface
    most_surfaces: int = 6

    # Grain on a gradient
    blocks_across: int = 16  # Blocks to a hole's thickness
    bend_ratio: float = 2.2  # A gradient's squared bends are under this many times its squared slopes.
    grain_ratio: float = 1.4  # Bends up to this many times what white noise would give are only grain.
    most_climb: float = 8.0  # Across the hole, squared, over the variance. A steeper slope turns back, as stripes do.

    blurred_blocks_across: int = 48  # Blocks that resolve the edges of a blurred background
    blurred_bends: tuple[float, float] = (0.6, 0.2)  # Its squared bends over its mean squared slope, at the two sizes

    # Patterns: the levels that profiles span, and the share of them that must
    dense_pattern: tuple[float, float] = (30, 0.6)
    usual_pattern: tuple[float, float] = (30, 0.25)
    sparse_pattern: tuple[float, float] = (120, 0.04)
    thickest_thin_pixels: float = 40  # From here on, the patches' own pyramid sees a pattern.

    # Perspective
    margin_share: float = 0.8  # Of one side of the region. Along more, a rim on one side proves too little.
    straightness: tuple[float, float] = (0.48, 0.3)  # The least, at the qualities normal and best
    straight_share: tuple[float, float] = (0.38, 0.0)  # The same for the share of the surroundings on such edges
    dark_ground_share: float = 0.1  # Of the range of brightness, under which most pixels lie around nuclei or stars


THRESHOLDS = Thresholds()
