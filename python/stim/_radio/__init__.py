# SPDX-License-Identifier: GPL-3.0-or-later
"""Flowgraphs on a USRP, for the command line."""
