"""The conftest.py of a release's tests: which of them can't hold any more, and why.

Only two reasons count. A test uses private names; or it expects a wrong result, whose correction
has its row in docs/upgrading.md.
"""

import re

import pytest

from filt_py._errors import as_flag, spelling

# The runner sets these.
VERSION = ""
REPEATED = set()  # the tests that stand unchanged in a later release, or today

# Patterns for the version and a test's name.
PRIVATE = {
    r"1.1 .*test_a_missing_extra_is_named": "the module that reads EDF, which needs no extra now",
    r"1.[12] .*test_dtypes.(lfilter|filtfilt)": "it gives sections to every name in signal.__all__",
    r"1.2 .*test_hum_arrays.*(the_layout|overlapping_out|mask|memory_does_not|5-out|7-lazy)": (
        "subtract_hum took `out` and masks, which the driver handles now"
    ),
    r"1.2 .*test_masked_samples_are_gaps_already": "find_artifacts took masks",
    r"1.2 .*test_every_rule_has_a_case": "it lists private functions; its cases still run",
    r"1.[12] .*test_every_control_changes": "it lists the designer's fields, and some are new",
}
CORRECTED = {
    r"1.[12] .*test_bad_arguments.*uneven[01]": "a table whose newest row is first was refused",
    r"1.2 .*test_advice_works_at_the_first_try": "a line of text among the rows was refused",
    r"test_rounding_in_a_float_recursion_is_reported": "the advice for float was Q31",
    r"1.0 .*test_real_tables.logger": "constant columns were filtered",
    r"1.1 .*test_bad_arguments.*(position 70|MultiIndex)": "skipped rows and groups were refused",
    r"1.1 .*test_other_uneven_steps_are_no_missing_rows\[(0|15|20000)\]": "so were these times",
    r"1.1 .*test_uneven_times_are_refused\[steps[014]\]": "gaps and pauses were called uneven",
    r"1.1 .*(stepped_runs|test_advice_works_at_the_first_try)": "repeated blocks were refused",
    r"1.1 .*test_what_cannot_be_read_is_named.*(MATLAB|Parquet)": "these formats are read now",
    r"1.1 .*(test_hum_is_found_with_its|hum_of_the_real_ecgs)": "hum was notched, with the signal",
    r"1.1 .*test_auto_changes_nothing_without_hum.x4": "hum 2 % from 50 Hz was missed",
    r"1.2 .*harmonics_are_measured.2000-49.2": "a note at 98.4 Hz was taken for hum",
    r"1.2 .*hum_is_found_with_its_harmonics.2000": "harmonics alone were removed with no warning",
    r"1.2 .*a_gap_keeps_its_length.slice.900, 901, None.-12": "samples were near this gap",
}
# They expect errors of `read` and `export` to name flags, as they did. All else still holds.
NAMING_FLAGS = r"1.[01] .*(test_files_|test_firmware)|1.2 .*test_firmware"


def pytest_collection_modifyitems(config, items):
    repeated = [item for item in items if item.nodeid.partition("[")[0] in REPEATED]
    config.hook.pytest_deselected(items=repeated)
    items[:] = [item for item in items if item.nodeid.partition("[")[0] not in REPEATED]
    for item in items:
        for kind, tests in (("uses private names", PRIVATE), ("corrected", CORRECTED)):
            for pattern, reason in tests.items():
                if re.search(pattern, f"{VERSION} {item.nodeid}"):
                    item.add_marker(pytest.mark.skip(reason=f"{kind}: {reason}"))


@pytest.fixture(autouse=True)
def _spelling(request):
    if re.search(NAMING_FLAGS, f"{VERSION} {request.node.nodeid}"):
        with spelling(as_flag):
            yield
    else:
        yield
