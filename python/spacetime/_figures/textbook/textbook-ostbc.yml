title: Orthogonal space-time block codes, QPSK, one receive antenna
flags: --scheme ostbc --rx 1 --bits 48
show: ber
axis: ebn0
snr: 0:2:28
floor: 1e-5
frames: 1000000
curves:
  - flags: --tx 2
    sim: 2 antennas, rate 1
    closed-form: 2 antennas, rate 1, closed form
  - flags: --tx 3
    sim: 3 antennas, rate 3/4
    closed-form: 3 antennas, rate 3/4, closed form
  - flags: --tx 4
    sim: 4 antennas, rate 3/4
    closed-form: 4 antennas, rate 3/4, closed form
  - flags: --tx 8
    sim: 8 antennas, rate 1/2
    closed-form: 8 antennas, rate 1/2, closed form
