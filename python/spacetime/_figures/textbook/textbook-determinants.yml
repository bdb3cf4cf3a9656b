title: Least determinants of block and trellis codes, on QPSK
note: A dash stands for a code without full rank.
show: min_determinant
columns:
  determinant: --mod qpsk
rows:
  Alamouti: --scheme alamouti
  orthogonal, 4 antennas: --scheme ostbc
  Golden: --scheme golden
  quasi-orthogonal: --scheme qostbc
  the same, rotated: --scheme qostbc --precoder rotated
  tarokh4: --scheme sttc --code tarokh4
  tarokh8: --scheme sttc --code tarokh8
  tarokh16: --scheme sttc --code tarokh16
  tarokh32: --scheme sttc --code tarokh32
  cyv4: --scheme sttc --code cyv4
  cyv8: --scheme sttc --code cyv8
  cyv16: --scheme sttc --code cyv16
  cyv32: --scheme sttc --code cyv32
  cyv64: --scheme sttc --code cyv64
