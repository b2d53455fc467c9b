# SPDX-License-Identifier: GPL-3.0-or-later
PREFIX: str
VIRTUAL_USRP: str
GRC_BLOCKS: str
EXAMPLES: str
TOOLS: str
