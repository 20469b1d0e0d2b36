"""What the reader says about each frame, a slice of a strip FRAME_WIDTH columns wide.

A frame has an embedding of the nearest character, and then the fields below. A field's value is
(level - ZERO_LEVEL) / LEVELS_PER_UNIT. native/recognise/frames.c has the same list.
"""

EMBEDDING = 64
UNIT_LENGTH = 127  # to which an embedding is scaled before it is matched
FRAME_OUTPUTS = 80
LEVELS_PER_UNIT = 6
CONTEXT_FRAMES = 12  # how far the reader sees to each side

(
    CENTRE,  # the log-odds that the frame is in the middle of a character
    OFFSET,  # to that character's middle, in 2 pixels
    WIDTH,  # 4 times the binary logarithm of its ink's width over USUAL_WIDTH
    TOP,  # of its ink, from the strip's middle, in 3 pixels
    BOTTOM,
    SPACED,  # the log-odds that a word space comes before it
    WIDE,  # the log-odds that a mark such as a comma is the full-width one
    MIDDLE,  # of the line, from the strip's, in 1.5 pixels
    SIZE,  # 12 times the binary logarithm of the line's em over STRIP_EM
    INVERSE,  # the log-odds that the character is paler than its ground
    PICTURE,  # the log-odds that the frame shows an icon, a picture or a pattern
    POSE,  # the first of four log-probabilities, one for each Pose
) = range(EMBEDDING, EMBEDDING + 12)

USUAL_WIDTH = 18
PIXELS_PER_UNIT = {OFFSET: 2.0, TOP: 3.0, BOTTOM: 3.0, MIDDLE: 1.5}
UNITS_PER_OCTAVE = {WIDTH: 4.0, SIZE: 12.0}
