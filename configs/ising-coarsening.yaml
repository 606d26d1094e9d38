# The square Ising model, quenched from infinite temperature. Its domains grow as t^(1/2), so the
# energy above that of equilibrium falls as t^(-1/2), and the mean square of M grows as t.
model: ising
lattice: square
width: 128
boundary: periodic
samples: 16
until: 1000
measure:
  times: {from: 1, to: 1000, per_decade: 5}
sweep:
  temperature: [0, 1.5]
