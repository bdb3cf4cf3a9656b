# SPDX-License-Identifier: GPL-3.0-or-later
title: "Safar and Liu, Fig. 8: the systematic code on 4ASK, 4×1"
flags: --scheme sttc --mod 4ask --tx 4 --rx 1 --bits 254 --decision-depth 20
snr: 6:2:28
show: ber
floor: 1e-5
frames: 1e4
curves:
  - flags: --channel ring-high
    sim: high correlation
  - flags: --channel ring-low
    sim: low correlation
  - flags: --channel fast
    sim: fast fading
