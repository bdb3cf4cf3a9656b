title: The Golden code, V-BLAST and Alamouti's code on 2×2, at 4 bits per use
flags: --code none --tx 2 --rx 2 --bits 256 --receiver ml
snr: 8:2:28
floor: 1e-4
curves:
  - flags: --scheme vblast
    sim: V-BLAST, QPSK
  - flags: --scheme alamouti --mod 16qam
    sim: Alamouti, 16QAM
  - flags: --scheme golden
    sim: Golden code, QPSK
    outage: outage
