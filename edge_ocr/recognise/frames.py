"""What the line model says about each frame, a slice of a strip FRAME_WIDTH columns wide.

A frame has FRAME_OUTPUTS levels. The first are the log-probabilities of the pack's marks (Latin
letters, digits and punctuation), which are also its first classes; the last six are named here.
"""

FRAME_WIDTH = 3
FRAME_OUTPUTS = 128

GAP = 122  # paper, or a rule or speck
SPACE = 123  # the paper between two Latin words
NOT_TEXT = 124
DICTIONARY = 125  # a hanzi or symbol, which the prototypes must name
START = 126  # the log-odds that a character starts in this frame
NEAR_START = 127  # the log-odds that one starts in this frame or the next on either side

LEVELS_PER_NAT = 4
FRAME_ZERO = 80
