title: V-BLAST receivers, uncoded QPSK on 4×4
note: ml is the sphere decoder here.
flags: --scheme vblast --code none --tx 4 --rx 4 --bits 32
show: ber
snr: 0:3:36
floor: 1e-5
frames: 1000000
curves:
  - flags: --receiver zf
    sim: zero forcing
    closed-form: zero forcing, closed form
  - flags: --receiver mmse
    sim: MMSE
  - flags: --receiver zf-sic
    sim: nulling and cancellation
  - flags: --receiver mmse-sic
    sim: MMSE cancellation
  - flags: --receiver ml
    sim: maximum likelihood
