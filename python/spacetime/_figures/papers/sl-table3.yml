# SPDX-License-Identifier: GPL-3.0-or-later
title: "Safar and Liu, Table III: minimum norm products, three antennas"
note: The paper's other row is for a code that it does not specify.
flags: --scheme sttc --tx 3
show: norm_products
columns:
  by the event's length: ""
rows:
  QPSK: --mod qpsk
