title: EXIT chart of soft interference cancellation, 4×4 in fast fading
show: exit
flags: --scheme pi-nstc --tx 4 --rx 4 --bits 512 --channel fast --iterations 6
snr: 4
curves:
  - detector: MMSE canceller at 4 dB
  - decoder: code 23,35
  - flags: --code 5,7
    decoder: code 5,7
  - trajectory: six iterations with code 23,35
