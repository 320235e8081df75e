# Final assembly, fed by two feeder lines. A component's wip_limit is its kanban loop, counted in parts.
name: Assembly with feeder lines and kanban
description: A synthetic chair plant. How many frames should the kanban loop hold?
scenario:
  model: factory
  time_unit: min
  crews: [{name: Fitters, people: 1}]
  stations:
    - {name: Bend, failures: [{name: Die, mtbf: 4 h, mttr: 20, crew: Fitters}]}
    - {name: Weld, machines: 2, failures: [{name: Torch, mtbf: 3 h, mttr: 12, crew: Fitters}]}
    - {name: Cut}
    - {name: Sew, machines: 3}
    - {name: Assemble, machines: 2}
    - {name: Pack, queue: 3}
  products:
    - name: Chair
      routing:
        - station: Assemble
          process_time: {mean: 4, cv: 0.25}
          needs: [{product: Frame}, {product: Cushion, quantity: 2}]
        - {station: Pack, process_time: {mean: 1.6, cv: 0.3}}
    - name: Frame
      lot_size: 4                   # one card stands for a bin of four
      wip_limit: 24
      routing:
        - {station: Bend, process_time: 1.6}
        - {station: Weld, process_time: {mean: 3.3, cv: 0.2}, travel_time: 2}
    - name: Cushion
      lot_size: 10
      wip_limit: 80
      routing:
        - {station: Cut, lot_time: 3, process_time: 0.4}
        - {station: Sew, process_time: {mean: 2.6, cv: 0.4}, scrap: 2%}
vary:
  products[Frame].wip_limit: [12, 16, 24, 32, 48]
alternatives:
  Second fitter:
    crews[Fitters].people: 2
  Third welder:
    stations[Weld].machines: 3
