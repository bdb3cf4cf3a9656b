# SPDX-License-Identifier: GPL-3.0-or-later
title: "Caire and Colavolpe, Fig. 7: outage with BPSK, 4×4, 2 bits per channel use"
flags: --scheme wstc --mod bpsk --tx 4 --rx 4 --code 5,7  # the code only sets the rate
snr: -3:0.5:8
floor: 1e-4
curves:
  - outage: Gaussian inputs
  - outage-exact: BPSK, exact
  - outage-mfb: BPSK, matched filter
  - outage-mmse: BPSK, MMSE
  - outage-wmf: BPSK, WMF
