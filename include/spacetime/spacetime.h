/* SPDX-License-Identifier: GPL-3.0-or-later */
/* All of libspacetime. */
#pragma once

#include <spacetime/channel.h>
#include <spacetime/code.h>
#include <spacetime/decoder.h>
#include <spacetime/erasure.h>
#include <spacetime/link.h>
#include <spacetime/modem.h>
#include <spacetime/sim.h>
#include <spacetime/survey.h>
#include <spacetime/theory.h>
