title: The diversity-multiplexing trade-off on 2×2
show: tradeoff
flags: --code none --tx 2 --rx 2
curves:
  - flags: --scheme golden
    best: the best, which the Golden code reaches
  - flags: --scheme alamouti
    scheme: Alamouti
  - flags: --scheme vblast --receiver ml
    scheme: V-BLAST, ML
  - flags: --scheme vblast --receiver zf
    scheme: V-BLAST, zero forcing
