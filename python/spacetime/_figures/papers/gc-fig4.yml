# SPDX-License-Identifier: GPL-3.0-or-later
title: "Guillén i Fàbregas and Caire, Fig. 4: TSTC and NSTC from (5,7,7,7), 4×4"
note: Iterative receivers make four iterations. The rates are 1, 2 and 4 bits per channel use.
flags: --code 5,7,7,7 --tx 4 --rx 4 --bits 128
snr: -6:1:16
floor: 1e-4
frames: 6e4
curves:
  - flags: --scheme nstc --mod bpsk --receiver ml
    sim: BPSK, NSTC, ML
    frames: 3e5
  - flags: --scheme nstc-dd --mod bpsk --receiver ml
    sim: BPSK, NSTC-DD, ML
    frames: 3e5
  - flags: --scheme tstc --mod bpsk --iterations 4
    sim: BPSK, TSTC
    frames: 1.5e5
  - flags: --scheme pi-nstc --mod bpsk --iterations 4
    sim: BPSK, π-NSTC
    frames: 1.5e5
    outage: BPSK, outage
  - flags: --scheme tstc --mod qpsk --labels partition --iterations 4
    sim: QPSK, TSTC
  - flags: --scheme pi-nstc --mod qpsk --labels partition --iterations 4
    sim: QPSK, π-NSTC
    outage: QPSK, outage
  - flags: --scheme tstc --mod 16qam --iterations 4
    sim: 16QAM, TSTC
  - flags: --scheme pi-nstc --mod 16qam --iterations 4
    sim: 16QAM, π-NSTC
    outage: 16QAM, outage
