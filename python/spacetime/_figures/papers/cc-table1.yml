# SPDX-License-Identifier: GPL-3.0-or-later
title: "Caire and Colavolpe, Table I: block diversity of rate-1/2 codes"
note: A star marks those that meet the Singleton bound.
flags: --scheme wstc --bits 128
show: block_diversity
columns:
  BPSK t=2: --mod bpsk --tx 2
  BPSK t=4: --mod bpsk --tx 4
  BPSK t=8: --mod bpsk --tx 8
  QPSK t=2: --mod qpsk --tx 2
  QPSK t=4: --mod qpsk --tx 4
  QPSK t=8: --mod qpsk --tx 8
rows:
  (5,7): --code 5,7
  (15,17): --code 15,17
  (23,35): --code 23,35
  (53,75): --code 53,75
  (133,171): --code 133,171
