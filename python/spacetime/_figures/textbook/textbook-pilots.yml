title: Alamouti's code with an estimated channel, QPSK on 2×1
flags: --scheme alamouti --bits 64
show: ber
snr: 4:2:28
floor: 1e-4
curves:
  - flags: --pilots 2
    sim: 2 pilots
  - flags: --pilots 4
    sim: 4 pilots
  - flags: --pilots 16
    sim: 16 pilots
  - sim: known channel
    closed-form: known channel, closed form
