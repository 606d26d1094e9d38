# A model of a glass: a site may change only while two of its four neighbours are empty.
# It starts in equilibrium, so the energy stays, while the persistence slows down steeply on cooling.
model: fredrickson-andersen
parameters: {facilitation: 2}
initial: equilibrium
lattice: square
width: 64
boundary: periodic
samples: 4
until: 1000
measure:
  times: {from: 0.1, to: 1000, per_decade: 4}
  relaxation: true
sweep:
  temperature: [0.6, 1, 2]
