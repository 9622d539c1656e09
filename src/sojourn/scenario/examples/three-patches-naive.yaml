# The same three patches, with the coupling that ignores population sizes.
format: 1
title: Zika in three naively coupled patches
model: zika-siruv-naive
patches:
  - {id: first, population: 20000}
  - {id: second, population: 20000}
  - {id: third, population: 20000}
parameters:
  gamma: 0.02
mobility:
  time_spent:
    first: {second: 0.7, third: 0.1}
    second: {first: 0.5, third: 0.4}
    third: {first: 0.3, second: 0.6}
initial:
  I: {first: 20}
duration: 1000
