format: 1
name: Cautious or hopeful
components:
  compressor:
    units: {max: 3}
    options:
      established:
        triangular: [0.89, 0.91, 0.93]
        uses: {cost: 12}
      prototype:
        triangular: [0.65, 0.97, 0.99]
        uses: {cost: 12}
  dryer:
    trapezoidal: [0.85, 0.93, 0.95, 0.98]
    uses: {cost: 4}
    units: {max: 3}
  receiver: {reliability: 0.999}
structure:
  series: [compressor, dryer, receiver]
limits: {cost: 36}
design:
  compressor: {prototype: 2}
  dryer: 3
