# A job shop: each product takes its own way through shared machines, and is promised for a date.
name: Job shop with due dates
description: A synthetic job shop. Which dispatch rule, or which extra machine, keeps the lead time short as orders grow?
scenario:
  model: factory
  time_unit: h
  crews: [{name: Setters, people: 1}]
  stations:
    - {name: Saw}
    - {name: Turn, machines: 2, setup_time: 15 min, setup_crew: Setters}
    - {name: Mill, machines: 2, setup_time: 20 min, setup_crew: Setters, failures: [{mtbf: 60, mttr: 2}]}
    - {name: Drill}
    - {name: Inspect}
  products:
    - name: Shaft
      demand: {rate: 9/day}
      due_in: 10
      routing:
        - {station: Saw, process_time: {mean: 0.5, cv: 0.3}}
        - {station: Turn, process_time: {mean: 1.8, cv: 0.5}}
        - {station: Mill, process_time: {mean: 0.7, cv: 0.5}}
        - {station: Inspect, process_time: {mean: 0.4, cv: 0.5}, next: [{step: Turn, share: 5%}]}
    - name: Housing
      demand: {rate: 6/day}
      due_in: 18
      routing:
        - {station: Mill, process_time: {mean: 2.2, cv: 0.5}}
        - {station: Drill, process_time: {mean: 1.2, cv: 0.4}}
        - {station: Mill, process_time: {mean: 1, cv: 0.5}}
        - {station: Inspect, process_time: {mean: 0.8, cv: 0.5}}
    - name: Flange
      demand: {rate: 10/day}
      due_in: 8
      routing:
        - {station: Saw, process_time: {mean: 0.7, cv: 0.3}}
        - {station: Turn, process_time: {mean: 1.1, cv: 0.5}}
        - {station: Drill, process_time: {mean: 0.8, cv: 0.4}}
simulation: {precision: 1%}
vary:
  products[*].demand.rate: {scale: [0.9, 1, 1.1]}
alternatives:
  Earliest due date first:
    stations[*].dispatch: earliest_due
  Shortest job first:
    stations[*].dispatch: shortest_time
  Third mill:
    stations[Mill].machines: 3
