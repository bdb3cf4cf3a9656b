title: Distance from outage against decoding cost, 2×2 at 2 bits per use
note: Frames of 2048 bits in flat Rayleigh fading with a known channel, at a frame error rate of 0.01.
show: distance
flags: --tx 2 --rx 2 --bits 2048 --seed 1
snr: 8.5:1:15.5
frames: 20000
curves:
  - flags: --scheme wstc
    sim: wstc (23,35)
  - flags: --scheme wstc --code 133,171
    sim: wstc (133,171)
  - flags: --scheme wstc --receiver list-psp
    sim: wstc (23,35), list-psp
  - flags: --scheme tstc
    sim: tstc (23,35)
  - flags: --scheme tcm-trstbc --mod 8psk --block 128 --guard 0
    sim: tcm-trstbc, 8psk
  - flags: --scheme bicm
    sim: bicm, app
  - flags: --scheme bicm --receiver ep
    sim: bicm, ep
  - flags: --scheme bicm --receiver mmse-ic
    sim: bicm, mmse-ic
  - flags: --scheme bicm --receiver mmse
    sim: bicm, mmse
