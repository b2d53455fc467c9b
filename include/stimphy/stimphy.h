/* SPDX-License-Identifier: GPL-3.0-or-later */
/* libstimphy: Space-Time Index Modulation in C11. This header includes all the others. */
#ifndef STIMPHY_STIMPHY_H
#define STIMPHY_STIMPHY_H

#include <stimphy/air.h>
#include <stimphy/base.h>
#include <stimphy/channel.h>
#include <stimphy/detector.h>
#include <stimphy/fading.h>
#include <stimphy/packet.h>
#include <stimphy/rate.h>
#include <stimphy/receiver.h>
#include <stimphy/scheme.h>
#include <stimphy/simulator.h>
#include <stimphy/status.h>
#include <stimphy/theory.h>
#include <stimphy/transmitter.h>

#endif
