# The contact process spreads from one infected site. At the critical rate of infection, 3.29785,
# the share of samples that survive falls as t^(-0.1595). On either side it bends away.
model: contact
initial: seed
sites: 600   # wider than the infection gets
boundary: periodic
samples: 1000
until: 300
measure:
  times: {from: 0.3, to: 300, per_decade: 5}
sweep:
  infection: [3, 3.29785, 3.6]
