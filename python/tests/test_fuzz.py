# SPDX-License-Identifier: GPL-3.0-or-later
import fuzz
import pytest


@pytest.mark.parametrize("target", fuzz.TARGETS)
def test_spoilt_input_is_read_or_refused(target):
    assert 50 < fuzz.fuzz(target, 1500) < 1500
