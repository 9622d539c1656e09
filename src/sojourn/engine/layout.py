"""The memory that Python and the compiled kernels share.

Kernels work on blocks of `LANES` doubles, one SIMD operation to a block. In an ensemble a block is one patch
and each lane is a member with its own time and step size. A member that runs alone fills the lanes with
consecutive patches instead, padded with copies of the last one. The arithmetic within patches is the same
for both, so one kernel serves both; only the sparse products and the error norm tell them apart.

States and constants are stored [block][variable][lane]. Operands and results of sparse products are stored
[variable][block][lane].
"""

import numpy as np

LANES = 8
DOUBLE = 8  # bytes
MAX_MATRICES = 64
CHANNEL_FIELDS = 4
ALL_ONES = -1  # in place of a matrix: the sum over all patches

# An entry of the tape is an edge or a step. These numbers fill its first block.
AT_TIME, AT_STEP, AT_CLOCK, AT_SIGNAL, AT_FIRST_OUTPUT, AT_TIME_WEIGHT = range(6)
EDGE = -1.0  # in place of the step

# What became of a member.
PENDING, FINISHED, STIFF, STUCK, NEVER_OVER = range(5)

_ADDRESS = "i8"
_PER_LANE = ("f8", (LANES,))
_PER_MATRIX = ("i8", (MAX_MATRICES,))

JOB = np.dtype(
    [
        # The state of each lane.
        ("time", *_PER_LANE),
        ("step", *_PER_LANE),
        ("stop", *_PER_LANE),  # the next edge, or the end
        ("clock", *_PER_LANE),  # a time strictly between the last edge and `stop`
        ("stage_time", *_PER_LANE),
        ("last_error", *_PER_LANE),
        ("floor", *_PER_LANE),  # the absolute tolerance of uninfected compartments
        ("over_below", *_PER_LANE),  # the infected count below which the outbreak may be over; 0: never
        ("reviewed_at", *_PER_LANE),
        ("signal", *_PER_LANE),  # how near a trigger is to flipping
        ("member", "i8", (LANES,)),
        ("edge", "i8", (LANES,)),  # how many of its own edges, and of the knots, the lane has passed
        ("knot", "i8", (LANES,)),
        ("busy", "i8"),  # a bit for each lane
        ("due", "i8"),  # a bit for each lane that needs attention before the next step
        ("next_member", "i8"),
        ("steps", "i8"),
        # Sizes and options.
        ("alone", "i8"),
        ("members", "i8"),
        ("patches", "i8"),
        ("blocks", "i8"),
        ("states", "i8"),
        ("infected", "i8"),  # this many states come first
        ("controlled", "i8"),  # the states after this many are sinks, which no rate reads
        ("recurs", "i8"),  # the infection can come back in a patch, so the depth of its own trough matters
        ("constant_count", "i8"),
        ("edge_count", "i8"),
        ("budget", "i8"),  # steps to take before returning to Python
        ("patience", "f8"),  # explicit steps that an implicit solver is worth
        ("horizon", "f8"),  # the end of a run that has no duration
        ("relative", "f8"),
        ("absolute", "f8"),
        ("longest_step", "f8"),
        ("matrix_count", "i8"),
        # Generated kernels; 0 where a program has none.
        ("derivative", _ADDRESS),
        ("edge_kernel", _ADDRESS),
        ("watch", _ADDRESS),
        ("events", _ADDRESS),
        ("multiply", _ADDRESS),
        # Working arrays.
        ("state", _ADDRESS),
        ("trial", _ADDRESS),
        ("stage", _ADDRESS),
        ("slopes", _ADDRESS),
        ("first_slope", _ADDRESS),  # two of the `slopes`, which trade places
        ("last_slope", _ADDRESS),
        ("constants", _ADDRESS),
        ("sums", _ADDRESS),
        ("signals", _ADDRESS),
        # Sparse matrices: a CSR part, and a list of links whose weights differ between members.
        ("row_starts", *_PER_MATRIX),
        ("columns", *_PER_MATRIX),
        ("weights", *_PER_MATRIX),
        ("varied_count", *_PER_MATRIX),
        ("varied_rows", *_PER_MATRIX),
        ("varied_columns", *_PER_MATRIX),
        ("varied_weights", *_PER_MATRIX),  # [link][lane]
        ("member_weights", *_PER_MATRIX),  # [member][link]
        # The same matrices whole, for a lone member: in slices, or dense where `slice_starts` is 0.
        ("slice_starts", *_PER_MATRIX),
        ("slice_rows", *_PER_MATRIX),
        ("slice_columns", *_PER_MATRIX),
        ("lone_weights", *_PER_MATRIX),
        # The product on offer to helping threads, and running counts of its pieces.
        *((name, "i8") for name in ("helpers", "task_matrix", "task_operand", "task_result")),
        *((name, "i8") for name in ("offered", "claimed", "finished", "dismissed", "waited")),
        # Tabulated inputs, which all members share. They fill the last of the constants at each edge.
        ("series_count", "i8"),
        ("knot_count", "i8"),
        ("knots", _ADDRESS),
        ("series", _ADDRESS),  # [piece][series][patch]
        # Inputs and outputs of each member.
        ("member_states", _ADDRESS),  # [state][member][patch]: the start, overwritten by the end
        ("member_constants", _ADDRESS),  # [constant][member][patch]
        ("member_stops", _ADDRESS),  # [member][edge], ascending, with the end as the last
        ("member_floor", _ADDRESS),
        ("member_over_below", _ADDRESS),
        ("member_time", _ADDRESS),
        ("member_status", _ADDRESS),
        # The trajectory of a member that runs alone.
        ("output_times", _ADDRESS),
        ("output_count", "i8"),
        ("next_output", "i8"),
        ("output", _ADDRESS),  # [state][time][patch], with LANES spare doubles after each state
        # Gradients, which are of a lone member. A weight is the derivative of the result by some value.
        ("tape", _ADDRESS),
        *((name, "i8") for name in ("tape_length", "tape_capacity", "tape_width", "seeded_count")),
        *((name, _ADDRESS) for name in ("pull_derivative", "pull_edge", "pull_watch", "weigh_links", "tableau")),
        ("seeded", _ADDRESS),  # the states whose outputs have weights
        ("output_weights", _ADDRESS),  # [time][seeded state][block][lane]
        ("time_weights", _ADDRESS),  # of the output times
        ("incoming", _ADDRESS),  # the weights of a kernel's results
        ("state_weights", _ADDRESS),
        ("constant_weights", _ADDRESS),
        ("pairs", _ADDRESS),  # for each product with varied links, its weight and its operand
        ("reverse", _ADDRESS),  # the weights of the seven slopes, then three arrays to work in
        ("link_weights", *_PER_MATRIX),
        # Stochastic runs, which are of a lone member. Their `output` is [state][replicate][time][patch].
        *((f"random_{word}", "u8") for word in "abcd"),
        ("seeds", _ADDRESS),  # [replicate][8], of 32 bits
        ("replicate", "i8"),
        ("replicates", "i8"),
        ("channels", _ADDRESS),  # [channel][CHANNEL_FIELDS]
        ("channel_count", "i8"),
        ("leap", "f8"),
        ("until", "f8"),
        ("frozen_until", "f8"),
        ("quiet_after", "f8"),  # from this time on, an infection that is gone stays gone
        ("cases", "i8"),  # infected hosts and vectors
        ("stale", "i8"),  # every hazard needs computing again
        ("idle", "i8"),  # nothing can happen before the next edge
        ("hazards", _ADDRESS),  # [patch][channel]
        ("tree", _ADDRESS),
        ("leaves", "i8"),
        ("running", _ADDRESS),  # the sparse products, kept up to date
        ("marks", _ADDRESS),
        ("touched", _ADDRESS),
        ("touched_count", "i8"),
        ("arrival", _ADDRESS),  # this replicate's row of `arrivals`
        ("arrivals", _ADDRESS),
        ("finals", _ADDRESS),  # [state][replicate][patch]
        ("end_times", _ADDRESS),
    ],
    align=True,
)
