/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Pulse shapes, each centred on t = 0. */
#pragma once

/* The root-raised-cosine pulse of unit energy. t is in symbols, and the roll-off from 0 to 1. */
double stc_root_raised_cosine(double t, double rolloff);

/* The same after its matched filter: 1 at t = 0, and 0 at every other whole symbol. */
double stc_raised_cosine(double t, double rolloff);

/* EDGE's pulse, the main Laurent component of GMSK with BT = 0.3. It is 5 symbols long. */
double stc_linearised_gmsk(double t);

/* A sinc under a Kaiser window that ends at `reach`. Its stop band is 70 dB down. */
double stc_kaiser_sinc(double t, double reach);

#define STC_SINC_REACH 8 /* samples to either side */

/* A windowed sinc that interpolates signals up to 0.35 cycles per sample. t is in samples. */
double stc_windowed_sinc(double t);
