# SPDX-License-Identifier: GPL-3.0-or-later
"""The error for input that is there, but is not what it should be."""


class DamagedError(Exception):
    """The command ends with status 1, where a bad call (a ValueError) ends it with 2."""
