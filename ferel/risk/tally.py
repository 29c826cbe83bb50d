"""The rows of a piece's tally (rows, patches), as the kernels fill them."""

VALUE, ERROR, SIZE = range(3)
WORST = 3  # the largest error of a box that can still be halved
IN_TIME, UNSCREENED, BY_STEP = range(4, 7)  # only a history has these
