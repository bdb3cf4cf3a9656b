/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Measures how fast a burst's channel fades. */
#pragma once

#include "modem/rx/estimator.h"

/* The greatest shift of a Jakes spectrum with the response's rms spread, in cycles per symbol. */
double stc_measure_doppler(const stc_estimator *estimator);
