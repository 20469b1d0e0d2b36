"""What the finder says about each spot, a square of SPOT pixels of the level that it looks at.

A field's value is (level - ZERO_LEVEL) / LEVELS_PER_UNIT.
"""

CELL_CHANNELS = 6  # of its input: the four lumas of 2 by 2 pixels, and their Cb and Cr
SPOT = 4
SPOT_OUTPUTS = 16
LEVELS_PER_UNIT = 8

CORE = 0  # four log-odds, one for each quarter of the spot, of lying in the core of a line
SIZE = 4  # UNITS_PER_OCTAVE times the binary logarithm of the line's em over USUAL_EM
DIRECTION = 5  # DIRECTION_LENGTH times the cosine and the sine of twice the line's angle
LIGHT = 7  # the log-odds that the text is paler than its ground
SMALL = 8  # the log-odds that there is text that is better seen one level finer
LEVEL_RULE = 9  # two log-odds of a rule across, in the spot's upper and lower half
UPRIGHT_RULE = 11  # two of a rule down, in its left and right half

USUAL_EM = 14
UNITS_PER_OCTAVE = 4
DIRECTION_LENGTH = 4
CORE_HEIGHT_EM = 0.44
CORE_INSET_EM = 0.12  # from each end of the ink, so that neighbours do not touch
SMALL_EM = 9.5
