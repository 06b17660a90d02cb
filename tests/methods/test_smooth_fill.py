import numpy as np
import pytest

from inpaint_engine import Smooth, inpaint


def differences(shape, kernel):
    """One row for each place where a stencil fits in the image."""
    kernel = np.array(kernel, float)
    rows = []
    for y, x in np.ndindex(shape[0] - kernel.shape[0] + 1, shape[1] - kernel.shape[1] + 1):
        row = np.zeros(shape)
        row[y : y + kernel.shape[0], x : x + kernel.shape[1]] = kernel
        rows.append(row.ravel())
    return np.array(rows)


@pytest.mark.parametrize("tension", [0.0, 0.3, 1.0])
def test_it_is_the_least_squares_surface(tension):
    image = np.random.default_rng(0).random((22, 25))
    mask = np.zeros(image.shape, bool)
    mask[:12, 4:17] = mask[10:15, 15:] = True
    bending = [[[1, -2, 1]], [[1], [-2], [1]], np.sqrt(2) * np.array([[1, -1], [-1, 1]])]
    energy = np.vstack(
        [np.sqrt(1 - tension) * differences(image.shape, kernel) for kernel in bending]
        + [np.sqrt(tension) * differences(image.shape, kernel) for kernel in ([[1, -1]], [[1], [-1]])]
    )
    free = mask.ravel()
    expected = np.linalg.lstsq(energy[:, free], -energy[:, ~free] @ image[~mask], rcond=None)[0]
    filled = inpaint(image, mask, method=Smooth(tension=tension))
    assert np.allclose(filled[mask], expected.clip(image[~mask].min(), image[~mask].max()), atol=1e-3)


def test_a_ramp_carries_through_a_large_hole():
    y, x = np.mgrid[:300, :300]
    ramp = 0.3 * y - 0.2 * x
    assert np.abs(inpaint(ramp, np.hypot(y - 150, x - 150) < 110, method="smooth") - ramp).max() < 0.02
