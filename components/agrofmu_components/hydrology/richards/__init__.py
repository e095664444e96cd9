"""The solver of the Richards equation, with its boundaries and sinks. Units are cm and d.

A hydrology holds the blocks of a `Column` in its model and fills them with `setup`. Each day it
calls `reporting.begin_day`, sets the forcing in `Flow` and the nodes' potential uptake, calls
`stepping.take_step` until the day ends, and then `reporting.publish_outputs`. Between two steps
it may change the uptake, or move a node to another retention curve.
"""
