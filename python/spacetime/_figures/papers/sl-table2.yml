# SPDX-License-Identifier: GPL-3.0-or-later
title: "Safar and Liu, Table II: minimum norm products, two antennas"
note: The paper's other row is for a code that it does not specify.
flags: --scheme sttc --tx 2
show: norm_products
columns:
  by the event's length: ""
rows:
  QPSK: --mod qpsk
