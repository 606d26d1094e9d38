# Particles enter at the left, hop to the right, and leave at the end. With injection a below 1/2,
# the bulk has the density a and the current a (1 - a). Above 1/2 they stay at 1/2 and 1/4.
model: exclusion
parameters: {extraction: 0.8}
sites: 100
samples: 400
until: 1000
measure:
  profile: true
  moves: true   # forward, divided by until, is about the current
sweep:
  injection: [0.1, 0.2, 0.35, 0.8]
