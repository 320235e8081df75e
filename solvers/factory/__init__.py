"""Any plant of stations, routings and bills of material: what does it make, how soon, and what holds it back?"""
