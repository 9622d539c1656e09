# Mosquitoes follow the rainy season, and crews spray the town every fortnight.
format: 1
title: Seasonal Zika with spraying
model: zika
patches:
  - {id: town, population: 50000}
  - {id: countryside, population: 20000}
parameters:
  local_r0: {town: 1.8, countryside: 1.1}   # at the start
  vectors_per_host: 10 * (1 + 0.6 * sin(2 * pi * t / 365))
mobility:
  time_spent:
    countryside: {town: 0.15}
initial:
  Ia: {town: 5}
interventions:
  - name: spraying
    patches: [town]
    start: 2016-06-01
    every: 14
    until: 2016-12-01
    duration: 3
    multiply: {mu_v: 4}
start: 2016-04-01
duration: 730
