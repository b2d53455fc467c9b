# SPDX-License-Identifier: GPL-3.0-or-later
"""The gr_stim command. Each module here adds one or two of its subcommands."""
from argparse import ArgumentParser
from typing import Callable

# Takes a name and a summary. The parser's default `run` must return whether all the data was there.
AddCommand = Callable[[str, str], ArgumentParser]
