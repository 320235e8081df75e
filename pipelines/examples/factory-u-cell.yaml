# A U-cell: the machines run by themselves, and operators walk a loop to unload and load them.
name: U-cell with walking operators
description: A synthetic machining cell. How many operators does it need, and does a quicker mill pay?
scenario:
  model: factory
  time_unit: min
  crews:
    - name: Operators
      people: 2
      walk_time: 4 s
      route: [Saw, Lathe, Mill, Drill, Deburr, Gauge]   # each walks this loop, and waits until a station is ready
  stations:
    - {name: Saw, automatic: true, crew: Operators}
    - {name: Lathe, automatic: true, crew: Operators, queue: 1}
    - name: Mill
      automatic: true               # it needs a person only to load and unload
      crew: Operators
      queue: 1
      failures: [{name: Tool break, mtbf: 3 h, mttr: 6}]
    - {name: Drill, automatic: true, crew: Operators, queue: 1}
    - {name: Deburr, crew: Operators, queue: 1}
    - {name: Gauge, crew: Operators, queue: 1}
  products:
    - name: Shaft
      routing:
        - {station: Saw, handling_time: 6 s, unload_time: 4 s, process_time: 30 s}
        - {station: Lathe, handling_time: 8 s, unload_time: 6 s, process_time: 42 s}
        - {station: Mill, handling_time: 8 s, unload_time: 6 s, process_time: 50 s}
        - {station: Drill, handling_time: 6 s, unload_time: 4 s, process_time: 25 s}
        - {station: Deburr, process_time: {mean: 28 s, cv: 0.3}}
        - {station: Gauge, process_time: {mean: 22 s, cv: 0.3}}
vary:
  crews[Operators].people: [1, 2, 3]
alternatives:
  Quicker mill:
    products[Shaft].routing[Mill].process_time: 40 s
  Powered deburring:
    products[Shaft].routing[Deburr].process_time.mean: 14 s
