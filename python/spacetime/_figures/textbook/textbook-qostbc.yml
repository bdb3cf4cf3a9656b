title: The quasi-orthogonal code beside orthogonal ones, at 2 bits per use
flags: --rx 1 --bits 64
show: ber
snr: 6:2:28
floor: 1e-5
frames: 1000000
curves:
  - flags: --scheme alamouti
    sim: Alamouti, QPSK
    closed-form: Alamouti, QPSK, closed form
  - flags: --scheme qostbc
    sim: quasi-orthogonal, QPSK
  - flags: --scheme qostbc --precoder rotated
    sim: the same, rotated
  - flags: --scheme ostbc --tx 5 --mod 16qam
    sim: orthogonal, 5 antennas, 16QAM
    closed-form: orthogonal, 5 antennas, 16QAM, closed form
