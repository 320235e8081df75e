# A bottling line: machines joined by belts, with bottles gathered into cases. A lot is a row of six bottles.
name: Bottling line with conveyors
description: A synthetic bottling line. How long should the belt after the filler be, or is it better to cure the jams?
scenario:
  model: factory
  time_unit: min
  stations:
    - {name: Rinser, failures: [{name: Fallen bottle, mtbf: 25, mttr: 0.5}]}
    - {name: Filler, failures: [{name: Valve, mtbf: 40, mttr: 1.5}]}
    - {name: Labeller, failures: [{name: Label jam, mtbf: 10, mttr: 1}]}
    - {name: Packer, failures: [{name: Carton jam, mtbf: 20, mttr: 1}]}
  products:
    - name: Bottle
      lot_size: 6
      routing:
        - {station: Rinser, process_time: 0.45 s}
        - {station: Filler, process_time: 0.5 s, scrap: 0.2%, conveyor: {length: 6, speed: 20/min, pitch: 0.5}}
        - {station: Labeller, process_time: 0.42 s, conveyor: {length: 10, speed: 20/min, pitch: 0.5}}
        - station: Packer
          gather: 24                # a case
          lot_time: 10 s
          conveyor: {length: 12, speed: 20/min, pitch: 0.5}
simulation: {precision: 1%}
vary:
  products[Bottle].routing[Labeller].conveyor.length: [5, 10, 20, 40]
alternatives:
  Half as many label jams:
    stations[Labeller].failures[Label jam].mtbf: 20
  Quicker valve repairs:
    stations[Filler].failures[Valve].mttr: 1
