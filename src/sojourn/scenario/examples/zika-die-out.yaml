# The equations bring Zika back in waves; with --stochastic tau --replicates 100 it dies out after the first.
format: 1
title: Die-out between recurrent outbreaks of Zika
model: zika-sexual
patches:
  - {id: region, population: 50000}
parameters:
  phi: 0.1
initial:
  I: 20
duration: 8000
output_every: 5
