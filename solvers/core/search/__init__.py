"""`optimize`, written once.

`optimize` builds a `space` of designs and a `problem`, which evaluates them and puts them in the order of `ranking`.
It hands both to one of the searches that a `searchable` model offers, and checks the winner afresh. `enumeration` and
`local` are searches for any model. A model's own are made from `descent`, `bisection`, `judges`, `limits` and `totals`.
"""
