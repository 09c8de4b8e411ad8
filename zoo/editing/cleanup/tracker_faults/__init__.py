"""The faults of trackers that plain rules find: frames that freeze, sides that trade places, and a root that jumps.

They are found in *points* (frames, points, 3): metres of a body with legs of 0.85 m, with Z up, of which the first 16
stand for the segments' pivots.
"""
