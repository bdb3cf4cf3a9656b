# SPDX-License-Identifier: GPL-3.0-or-later
title: "Caire and Colavolpe, Fig. 11: wrapped against V-BLAST, (23,35) on QPSK, 4×4"
flags: --scheme wstc --code 23,35 --mod qpsk --tx 4 --rx 4 --bits 128 --delay 2
snr: 2:1:10,12:2:30
frames: 2e5
floor: 1e-4
curves:
  - flags: --receiver mmse-psp
    sim: wrapped, MMSE-PSP
    union-mmse: bound (21), MMSE
  - flags: --receiver wmf-psp
    sim: wrapped, WMF-PSP
    union-wmf: bound (21), WMF
  - flags: --delay 0 --receiver hard-sic
    sim: V-BLAST, MMSE
  - flags: --delay 0 --receiver wmf-sic
    sim: V-BLAST, WMF
  - flags: --delay 0 --receiver genie-sic
    sim: V-BLAST, MMSE, ideal feedback
  - flags: --delay 0 --receiver wmf-genie-sic
    sim: V-BLAST, WMF, ideal feedback
