"""Inside `transport`: parcels of water that move through links, in compiled loops.

A link is a queue of parcels. In each step the nodes are visited downstream. A node draws water from
the links that flow into it, as a step flux: the mass flux over the step, constant between breaks
that may lie anywhere. It adds these up and pushes the mixture into the links that leave it.

- Nothing is smeared, because a front keeps its own time within the step, from link to link.
- Mass is conserved, because parcels are only moved, cut and joined.
- Concentration is bounded, because mass never moves without its water.
- A sewer keeps its own account of the water only where there is mass. Clean water follows the
  snapshots, so that their errors do not gather upstream and starve the mixture.
- Cost is linear, because a step flux has a limited number of pieces: the most alike are joined.
"""
