"""Transport with dispersion, in a river at steady flow.

The spread belongs to a path, not to a stretch, so nothing is handed from one stretch to the next
but sums. A cohort is the part of one release that took one path. What passes a place is the sum,
over its cohorts, of the release's signal convolved with that path's curve. All of it is linear.
"""
