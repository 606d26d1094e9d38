# The Ising model at fixed magnetization: unlike neighbours swap at the heat-bath rate.
model:
  name: ising-exchange
  moves:
    - {name: swap, from: xo, to: ox, rate: "heat_bath(2*((2*n - z) - (2*m - w)), temperature)"}
  orientations: all
  beyond_ends: absent
  energy: {coupling: 1, field: 0}
  critical: {square: "2/log(1 + sqrt(2))", triangular: "4/log(3)"}

temperature: 1.5
lattice: square
width: 64
boundary: periodic
until: 100
