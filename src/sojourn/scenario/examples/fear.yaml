# People stay away from a town, and its residents at home, as infection there rises.
format: 1
title: Fear keeps a village safer
model: sis
patches:
  - {id: town, population: 50000}
  - {id: village, population: 5000}
parameters:
  local_r0: {town: 1.6, village: 0.7}
  travel: 1 / (1 + 20 * I / N)
  access: 1 / (1 + 20 * I / N)
mobility:
  time_spent:
    village: {town: 0.15}
    town: {village: 0.01}
initial:
  I: {town: 10}
duration: 365
