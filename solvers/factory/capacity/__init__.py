"""The planner's spreadsheet: visits from the routings, the hours that they take, and the most that fits in them."""
