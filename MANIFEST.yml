title: gr-stim
version: 1.1.0
brief: Space-Time Index Modulation through a single RF chain
tags: [index modulation, spatial modulation, mimo, modem, usrp]
author: [The gr-stim project]
copyright_owner: [The gr-stim project]
license: GPL-3.0-or-later
gr_supported_version: ["3.10"]
description: |-
  The paper's detectors, exact ML and expectation propagation on SIMD kernels, a burst modem, an
  antenna-switch driver for USRPs and a virtual USRP. No radio has run it.
