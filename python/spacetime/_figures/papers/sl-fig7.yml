# SPDX-License-Identifier: GPL-3.0-or-later
title: "Safar and Liu, Fig. 7: the systematic code on 8PSK, 3×2"
flags: --scheme sttc --mod 8psk --tx 3 --rx 2 --bits 384 --decision-depth 20
snr: 4:2:22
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
