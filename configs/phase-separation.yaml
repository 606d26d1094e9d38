# A binary mixture below its critical temperature: neighbours swap, and the two kinds separate.
# The domains grow as t^(1/3) in the end. With p: 0.3 they are droplets.
model: ising-exchange
temperature: 1.5
p: 0.5
lattice: square
width: 128
boundary: periodic
samples: 2
until: 1e4
measure:
  times: {from: 1, to: 1e4, per_decade: 4}
