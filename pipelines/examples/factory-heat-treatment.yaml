# Heat treatment: furnaces take batches of one recipe, and run on after the shift has ended.
name: Heat treatment
description: A synthetic gear shop. How full should a furnace be before it starts?
scenario:
  model: factory
  time_unit: h
  calendar: Two shifts
  calendars:
    - {name: Two shifts, shifts: [{days: Mon-Fri, from: "06:00", to: "22:00"}]}
  crews: [{name: Loaders, people: 1}]
  stations:
    - {name: Hob, machines: 3, setup_time: 20 min}
    - {name: Furnace, machines: 2, automatic: true, crew: Loaders, batch: {min: 3, max: 6, max_wait: 12}}
    - {name: Temper, automatic: true, crew: Loaders, batch: {max: 8}}
    - {name: Grind, machines: 2}
  products:
    - name: Gear
      lot_size: 20
      demand: {rate: 800/week, cv: 0.7}
      due_in: 4 day
      routing:
        - {station: Hob, process_time: {mean: 6 min, cv: 0.1}}
        - {station: Furnace, family: Deep case, handling_time: 20 min, lot_time: 6}
        - {name: Cool, lot_time: 1}                 # a step with no station is a delay
        - {station: Temper, family: Low, handling_time: 10 min, lot_time: 2}
        - {station: Grind, process_time: {mean: 5 min, cv: 0.2}}
    - name: Pinion
      lot_size: 30
      demand: {rate: 750/week, cv: 0.7}
      due_in: 4 day
      routing:
        - {station: Hob, process_time: {mean: 4 min, cv: 0.1}}
        - {station: Furnace, family: Light case, handling_time: 20 min, lot_time: 4}
        - {name: Cool, lot_time: 1}
        - {station: Temper, family: Low, handling_time: 10 min, lot_time: 2}
        - {station: Grind, process_time: {mean: 3 min, cv: 0.2}}
simulation: {precision: 1%}
vary:
  stations[Furnace].batch.min: [1, 2, 3, 4, 6]
alternatives:
  Third furnace:
    stations[Furnace].machines: 3
  Third grinder:
    stations[Grind].machines: 3
