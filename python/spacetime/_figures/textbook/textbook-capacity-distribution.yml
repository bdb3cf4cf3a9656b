title: The distribution of capacity in Rayleigh fading at 10 dB
show: capacity-distribution
snr: 10
curves:
  - flags: --tx 2 --rx 2
    equal-power: 2×2
    water-filling: 2×2, water-filling
  - flags: --tx 4 --rx 2
    equal-power: 4×2
    water-filling: 4×2, water-filling
  - flags: --tx 4 --rx 4
    equal-power: 4×4
    water-filling: 4×4, water-filling
  - flags: --tx 1 --rx 1
    equal-power: 1×1
