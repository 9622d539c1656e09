# Strong reinfection keeps tuberculosis endemic although R0 is below 1.
format: 1
title: Tuberculosis with strong reinfection
model: tuberculosis
patches:
  - {id: region, population: 10000}
parameters:
  beta: 0.07
  delta: 1
initial:
  I: 500
duration: 500
