title: Uncoded constellations in white noise
flags: --scheme siso --channel awgn --bits 240
show: ber
axis: ebn0
snr: 0:1:26
floor: 1e-5
frames: 100000
curves:
  - flags: --mod qpsk
    sim: QPSK
    closed-form: QPSK, closed form
  - flags: --mod 8psk
    sim: 8PSK
    closed-form: 8PSK, closed form
  - flags: --mod 16qam
    sim: 16QAM
    closed-form: 16QAM, closed form
  - flags: --mod 64qam
    sim: 64QAM
    closed-form: 64QAM, closed form
