# A small wafer fab: lots come back to the same tools for each layer. A limit on work in process releases them.
name: Small fab
description: A synthetic fab with three layers. How many wafers should be in it, and which tool is worth adding?
scenario:
  model: factory
  time_unit: h
  wip_limit: 600                    # wafers; a lot starts when another ends
  product_mix: {sequence: [Logic, Logic, Sensor]}
  crews: [{name: Technicians, people: 2}]
  stations:
    - {name: Clean, machines: 1}
    - {name: Furnace, machines: 3, batch: {min: 2, max: 4, max_wait: 4}}
    - name: Litho
      machines: 3
      dispatch: oldest
      failures: [{name: Alignment, mtbf: 60, mttr: 3, crew: Technicians}]
    - name: Etch
      machines: 2
      maintenance: [{name: Chamber clean, after_parts: 1000, duration: 2, crew: Technicians}]
    - {name: Implant, machines: 1, setup_time: 20 min, min_run: 3}
    - {name: Measure}
  products:
    - name: Logic
      lot_size: 25
      routing:
        - {station: Clean, lot_time: 20 min}
        - {station: Furnace, family: Oxide, lot_time: 5}
        - {station: Litho, process_time: {mean: 2.6 min, cv: 0.2}}
        - {station: Measure, lot_time: 10 min, next: [{step: Litho, share: 5%}]}
        - {station: Etch, process_time: {mean: 1.5 min, cv: 0.2}}
        - {station: Implant, family: Boron, lot_time: 25 min}
        - {station: Clean, lot_time: 20 min}
        - {station: Furnace, family: Anneal, lot_time: 3, max_wait: 8}
        - {station: Litho, process_time: {mean: 2.6 min, cv: 0.2}}
        - {station: Etch, process_time: {mean: 1.5 min, cv: 0.2}}
        - {station: Implant, family: Arsenic, lot_time: 25 min}
        - {station: Litho, process_time: {mean: 2.2 min, cv: 0.2}}
        - {station: Etch, process_time: {mean: 1.2 min, cv: 0.2}}
        - {station: Measure, lot_time: 20 min, scrap: 3%}
    - name: Sensor
      lot_size: 25
      routing:
        - {station: Clean, lot_time: 20 min}
        - {station: Furnace, family: Oxide, lot_time: 5}
        - {station: Litho, process_time: {mean: 2.4 min, cv: 0.2}}
        - {station: Implant, family: Boron, lot_time: 30 min}
        - {station: Litho, process_time: {mean: 2.4 min, cv: 0.2}}
        - {station: Etch, process_time: {mean: 2 min, cv: 0.2}}
        - {station: Measure, lot_time: 20 min, scrap: 2%}
vary:
  wip_limit: [300, 450, 600, 900]
alternatives:
  Fourth litho tool:
    stations[Litho].machines: 4
  Fourth furnace:
    stations[Furnace].machines: 4
