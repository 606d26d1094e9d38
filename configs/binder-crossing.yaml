# Where is the critical point? Binder's cumulants of several sizes cross there, at about 0.61.
# Each sample gives one final state, so it must run for longer than its slowest mode: about width^2.
model: ising
lattice: square
boundary: periodic
p: 0   # start ordered, since stripes of a quench would outlast the run
samples: 400
until: 300
sweep:
  width: [6, 10, 16]
  temperature: [2.1, critical, 2.45, 2.6]
