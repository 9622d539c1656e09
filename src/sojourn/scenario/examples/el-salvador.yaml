# El Salvador's 14 departments and their reported Zika cases. It needs --data.
# The manual's page on data sets says where to get the three files. The risks are illustrative until fitted.
format: 1
title: Zika in El Salvador, 2015-16
model: zika
patches: {file: el-salvador/departments.csv}
boundaries: {file: el-salvador/departments.geojson}
parameters:
  local_r0: {default: 1.5, San_Salvador: 2}
mobility:
  radiation: {time_away: 0.05}
initial:
  Ia: {San_Salvador: 20000}
cases:
  file: el-salvador/cumulative_suspected.csv
  where: {location_type: department}
  prefix: El_Salvador-
  aliases: {Ahuachapa: Ahuachapan}
  drop: [Guatemala]
  cumulative: true
  restarts: [2016-01-03]     # the first epidemiological week of 2016
start: 2015-10-01
duration: 548
fit:
  observe: {to: Is}
  estimate:
    local_r0.*: {uniform: [0.5, 8], pooled: true}
    reporting.*: {log_uniform: [0.00001, 1], pooled: true}
    initial.Ia.*: {log_uniform: [0.1, 100000], pooled: true}
