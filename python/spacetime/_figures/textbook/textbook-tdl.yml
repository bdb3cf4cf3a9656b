title: 3GPP's TDL profiles with a delay spread of 300 ns, at 7.68 Msymbol/s
note: TDL-D and TDL-E have a line of sight.
flags: --scheme st-ofdm --code 133,171 --block 128 --delay-spread 300e-9 --receiver mmse
snr: 0:1:12
floor: 1e-3
frames: 20000
curves:
  - flags: --channel tdl-a
    sim: TDL-A
  - flags: --channel tdl-b
    sim: TDL-B
  - flags: --channel tdl-c
    sim: TDL-C
  - flags: --channel tdl-d
    sim: TDL-D
  - flags: --channel tdl-e
    sim: TDL-E
