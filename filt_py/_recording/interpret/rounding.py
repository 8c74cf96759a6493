"""Even times that were stored with few significant digits, so that the late ones repeat."""

import numpy as np

from filt_py._arguments import Floats

from .clock import EXACT, SURELY_NEAREST

DIGITS = range(2, 8)  # more than a float has are not a cause of uneven times
HALF_A_PLACE = 0.55  # the error of rounding, and a little for that of the fitted line
ROUNDING_OF_DOUBLES = 1e-6  # of a last place


def _last_places(times: Floats) -> Floats | None:
    """The place value of each time's last digit, if all have the same few significant digits."""
    sizes = np.maximum(abs(times), abs(times[times != 0]).min())
    first_places = 10.0 ** np.floor(np.log10(sizes * (1 + ROUNDING_OF_DOUBLES**2)))
    for digits in DIGITS:
        places = first_places / 10 ** (digits - 1)
        if np.all(abs(times / places - np.rint(times / places)) < ROUNDING_OF_DOUBLES):
            return np.asarray(places)
    is_single = np.array_equal(times, times.astype(np.float32))
    return np.spacing(sizes.astype(np.float32)).astype(float) if is_single else None


def _has_too_few_digits(places: Floats, step: float) -> bool:
    """Whether the digits show the step at first, and are too few for it later."""
    coarsest = places.max() / step
    is_coarse = coarsest > SURELY_NEAREST and abs(coarsest - 1) > EXACT
    return bool(is_coarse and places.min() <= (1 + EXACT) * step)


def step_behind_rounding(rows: Floats, times: Floats) -> tuple[float, float] | None:
    """The step and its relative uncertainty, if a straight line gives these times when rounded."""
    if not times.any() or (places := _last_places(times)) is None:
        return None
    # No sample is trusted far beyond the step, or a first time of 0.001 would fix the line.
    weights = np.maximum(places, EXACT * np.ptp(times) / np.ptp(rows)) ** -2.0
    rows = rows - np.average(rows, weights=weights)
    times = times - np.average(times, weights=weights)
    spread = float(weights @ rows**2)
    step = float(weights @ (rows * times)) / spread
    if not (step > 0 and _has_too_few_digits(places, step)):
        return None
    allowed = np.maximum(HALF_A_PLACE * places, step / 4)
    allowed[abs(places / step - 1) <= EXACT] = SURELY_NEAREST * step  # less than a lost row makes
    allowed = np.where(places > (1 + EXACT) * step, places, allowed)  # they may be cut, not rounded
    return (step, spread**-0.5 / step) if np.all(abs(times - step * rows) <= allowed) else None
