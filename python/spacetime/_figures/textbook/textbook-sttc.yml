title: Space-time trellis codes, QPSK on 2×2, about 130 symbols per frame
flags: --scheme sttc --rx 2 --bits 256
snr: 4:1:17
floor: 1e-3
frames: 50000
curves:
  - flags: --code tarokh4
    sim: tarokh4
  - flags: --code tarokh8
    sim: tarokh8
  - flags: --code tarokh16
    sim: tarokh16
  - flags: --code tarokh32
    sim: tarokh32
  - flags: --code cyv4
    sim: cyv4
  - flags: --code cyv16
    sim: cyv16
  - flags: --code cyv64
    sim: cyv64
  - outage: outage
