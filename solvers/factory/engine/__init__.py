"""The compiled event engine. One kernel, `loop.run`, serves every plant.

`tables` says what never changes and `floor` what does. Each later file calls only into those before it:

    events, agenda           what is to happen: later, and at this instant
    tracing, lots            the trace; the pool of lots, their lanes and their timers
    calls, machines          asking for people; what a machine does now
    places, gathering        waiting places, belts, and lots that join
    orders, moving           a lot's way into and out of the plant, and from step to step
    work, dispatch           a machine's phases of work; which lot it takes next
    crews, stops, releases   who answers a call; shifts, maintenance and paced lines; what starts a lot
    loop                     the order of all this within an instant
"""
