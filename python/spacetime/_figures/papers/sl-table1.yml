# SPDX-License-Identifier: GPL-3.0-or-later
title: "Safar and Liu, Table I: minimum determinants"
flags: --scheme sttc
show: min_determinant
columns:
  2 antennas: --tx 2
  3 antennas: --tx 3
  4 antennas: --tx 4
rows:
  BPSK: --mod bpsk
  QPSK: --mod qpsk
  8PSK: --mod 8psk
  16PSK: --mod 16psk
  4ASK: --mod 4ask
