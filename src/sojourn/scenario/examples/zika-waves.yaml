# Births bring Zika back, years after the first outbreak.
format: 1
title: Recurrent outbreaks of Zika
model: zika-sexual
patches:
  - {id: region, population: 1000000}
parameters:
  phi: 0.1
initial:
  I: 100
duration: 20000
