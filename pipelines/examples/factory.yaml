name: Pump plant
description: How long does a pump take on two shifts, and would a second test bench shorten it? (Synthetic plant.)

scenario:
  model: factory
  time_unit: min
  calendar: Two shifts          # holds for every station and crew that names none of its own
  calendars:
    - name: Two shifts
      shifts: [{days: Mon-Fri, from: "06:00", to: "22:00"}]
      breaks: [{from: "10:00", to: "10:20"}, {from: "18:00", to: "18:20"}]
  crews:
    - {name: Operators, people: 2, walk_time: 20 s}
    - {name: Fitters, people: 1}
  stations:
    - name: Turning
      machines: 2
      automatic: true           # an operator loads a machine, and is then free for another
      crew: Operators
      failures: [{mtbf: 8 h, mttr: 25, crew: Fitters}]
    - {name: Washer, queue: 10, automatic: true, batch: {min: 3, max: 5, max_wait: 20}}
    - {name: Moulding}
    - {name: Assembly, queue: 5, crew: Operators}   # a full queue blocks the station before it
    - {name: Test, queue: 4}
    - {name: Repair}
  products:
    - name: Pump
      demand: {rate: 35/day}    # for each calendar day; leave it out to see the most that the plant can make
      due_in: 2 day
      routing:
        - {station: Turning, handling_time: 1.5, process_time: 16}
        - {station: Washer, lot_time: 30, travel_time: 2}
        - {station: Assembly, process_time: {mean: 9, cv: 0.3}, needs: [{product: Gasket, quantity: 2}]}
        - {station: Test, process_time: 12, next: [{step: Repair, share: 10%}, {step: done}]}
        - {station: Repair, process_time: {mean: 20, cv: 0.8}, scrap: 5%, next: [{step: Test}]}
    - name: Gasket              # a component, since a step needs it
      lot_size: 10
      store: 40
      routing: [{station: Moulding, process_time: 2}]

alternatives:
  Second test bench: {"stations[Test].machines": 2}
