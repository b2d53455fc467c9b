# SPDX-License-Identifier: GPL-3.0-or-later
"""Prints the folder under a prefix in which this Python looks for packages.

If there is none, it prints a usual one. Either is three levels deep, as the build assumes.
"""
import os
import site
import sys

for folder in site.getsitepackages() + [site.getusersitepackages()]:
    parts = os.path.relpath(folder, sys.argv[1] or "/").split(os.sep)
    if len(parts) == 3 and parts[0].startswith("lib"):
        print(os.path.join(*parts))
        break
else:
    print("lib/python3/dist-packages")
