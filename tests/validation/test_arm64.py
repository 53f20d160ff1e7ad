"""The kernel on another kind of processor, held to the same references."""

import pytest

from tests.validation import arm64

pytestmark = pytest.mark.skipif(
    bool(arm64.MISSING),
    reason=f"needs {', '.join(arm64.MISSING)}: on Debian, apt-get install qemu-user-static",
)
REFERENCE = "tests/kernel/test_step.py::test_the_kernel_matches_the_plain_reference_flip_for_flip"
CHECKS = [
    "tests/jit/test_elementary.py",
    f"{REFERENCE}[periodic crowd]",
    f"{REFERENCE}[three kinds in a box]",
    "tests/engine/test_threads.py::test_more_threads_than_cores_give_the_same_bits",
]


def test_the_kernel_is_right_on_emulated_arm64():
    program = (
        "import platform, sys, pytest\n"
        "assert platform.machine() == 'aarch64'\n"
        "sys.exit(pytest.main(sys.argv[1:]))"
    )
    options = "-q", "-p", "no:cacheprovider"
    assert arm64.run_python("-c", program, *options, *CHECKS, cwd=arm64.CHECKOUT).returncode == 0
