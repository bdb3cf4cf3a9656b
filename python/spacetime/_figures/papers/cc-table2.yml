# SPDX-License-Identifier: GPL-3.0-or-later
title: "Caire and Colavolpe, Table II: block diversity of rate-1/4 codes"
note: A star marks those that meet the Singleton bound.
flags: --scheme wstc --bits 128
show: block_diversity
columns:
  BPSK t=4: --mod bpsk --tx 4
  BPSK t=8: --mod bpsk --tx 8
  QPSK t=4: --mod qpsk --tx 4
  QPSK t=8: --mod qpsk --tx 8
rows:
  (5,7,7,7): --code 5,7,7,7
  (13,15,15,17): --code 13,15,15,17
  (25,27,33,37): --code 25,27,33,37
  (53,67,71,75): --code 53,67,71,75
  (135,135,147,163): --code 135,135,147,163
