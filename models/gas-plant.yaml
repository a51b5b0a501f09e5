# Which spare machines pay for themselves in a gas plant? A production study, with a turnaround and a price on lost gas.
# The figures are illustrative.
name: Gas plant
components: gas-plant.csv       # its columns Units and Max units give the choices
mission_time: 12 years
demand: 300                     # million standard cubic feet a day. The sheet's capacities are percentages of this.
outages:
  turnaround: {every: 4 years, duration: 21 days}
minimize: cost
shortfall_cost: 0.04 per hour   # k$ for each million cubic feet a day that is short
