format: 1
name: Radio (Fadam and Dawood)
components:
  speaker:
    states: [0.1, 0.6, 0.3]
  tuner:
    states: [0.4, 0.5, 0.1]
  usb:
    states: [0.2, 0.2, 0.6]
structure:
  table:
    over: [speaker, tuner, usb]
    values: [0, 0, 0, 0, 1, 1, 0, 1, 1, 0, 1, 1, 1, 1, 2, 1, 2, 2, 0, 1, 1, 1, 2, 2, 1, 2, 2]
