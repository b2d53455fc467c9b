# SPDX-License-Identifier: GPL-3.0-or-later
"""Rates, error-rate sweeps, and their plots."""
