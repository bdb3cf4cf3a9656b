title: Maximum-ratio combining and Alamouti's code, BPSK in Rayleigh fading
note: Alamouti's code has the slope of MRC, and loses 3 dB because it splits the power.
flags: --mod bpsk --bits 16
show: ber
axis: ebn0
snr: 0:2:30
floor: 1e-5
frames: 2000000
curves:
  - flags: --scheme siso
    sim: 1×1
    closed-form: 1×1, closed form
  - flags: --scheme mrc --rx 2
    sim: MRC 1×2
    closed-form: MRC 1×2, closed form
  - flags: --scheme mrc --rx 4
    sim: MRC 1×4
    closed-form: MRC 1×4, closed form
  - flags: --scheme alamouti --rx 1
    sim: Alamouti 2×1
    closed-form: Alamouti 2×1, closed form
  - flags: --scheme alamouti --rx 2
    sim: Alamouti 2×2
    closed-form: Alamouti 2×2, closed form
