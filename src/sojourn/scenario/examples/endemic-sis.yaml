# An infection without immunity, kept up in a village by its trips to town.
format: 1
title: An endemic source and its sink
model: sis
patches:
  - {id: town, population: 50000}
  - {id: village, population: 5000}
parameters:
  local_r0: {town: 1.6, village: 0.7}
mobility:
  time_spent:
    village: {town: 0.15}
initial:
  I: {town: 10}
duration: 365
