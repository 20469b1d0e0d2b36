"""What each graph's metadata says of its input and its output, for those who have only the file."""

from edge_ocr.pack import finder_outputs as spot
from edge_ocr.pack import reader_outputs as frame
from edge_ocr.pack.layers import ZERO_LEVEL
from edge_ocr.recognise.glyphs import MAX_LEVEL
from edge_ocr.strip import (
    BAND_HEIGHT,
    FRAME_WIDTH,
    GLYPH_SIDE,
    STRIP_EM,
    STRIP_HEIGHT,
    STRIP_MARGIN,
)

GLYPHS = (
    f"glyphs: uint8, batch x {GLYPH_SIDE} x {GLYPH_SIDE}; 0 is paper and {MAX_LEVEL} the darkest"
    " ink. The ink's centroid is in the middle. With e = 4.6 standard deviations of the ink along"
    " an axis and m the larger e, that side spans (2e + m) / 3, and at least 0.72 of a hanzi."
)
MATCHES = (
    "For the nearest prototypes, nearest first. classes: indices into the code points of"
    " `characters`, which may repeat. distances: squared. prototypes: rows of the dictionary."
)

CELLS = (
    f"cells: uint8, batch x rows x columns x {spot.CELL_CHANNELS}; rows and columns are multiples"
    " of 8. A cell is 2 x 2 pixels of a picture whose text is about 10 to 25 pixels high. Its"
    " channels are its four lumas, row by row, and its Cb and Cr. With d the difference of one (0"
    " to 255) from its mean nearby, the level is 64 + 73 d / (|d| + 40), rounded towards 64. The"
    " means are those of blocks of 16 x 16 pixels, interpolated bilinearly. What lies outside the"
    " picture, and the chroma of a grey one, is 64."
)
SPOTS = (
    f"spots: uint8, batch x rows/2 x columns/2 x {spot.SPOT_OUTPUTS}, for squares of {spot.SPOT} x"
    f" {spot.SPOT} pixels. A value is (level - {ZERO_LEVEL}) / {spot.LEVELS_PER_UNIT}."
    f" {spot.CORE} to {spot.CORE + 3}: the log-odds that each quarter, row by row, lies in the"
    f" middle {spot.CORE_HEIGHT_EM} em of a line. {spot.SIZE}: {spot.UNITS_PER_OCTAVE} log2(em /"
    f" {spot.USUAL_EM} pixels). {spot.DIRECTION} and {spot.DIRECTION + 1}: {spot.DIRECTION_LENGTH}"
    f" times the cosine and the sine of twice the line's clockwise angle. {spot.LIGHT}: the"
    f" log-odds that the text is paler than its ground. {spot.SMALL}: the log-odds of text that is"
    f" better seen at twice the size. {spot.LEVEL_RULE} and {spot.LEVEL_RULE + 1}: the log-odds of"
    f" a rule across the upper and the lower half. {spot.UPRIGHT_RULE} and {spot.UPRIGHT_RULE + 1}:"
    " of a rule down the left and the right half. The rest are unused."
)

STRIPS = (
    f"strips: uint8, batch x {STRIP_HEIGHT} x columns; 0 is paper and {MAX_LEVEL} full ink. Hanzi"
    f" fill the middle {BAND_HEIGHT} rows, with {STRIP_MARGIN} columns of paper at each end."
)
READER_STRIPS = f"{STRIPS} The columns are a multiple of {FRAME_WIDTH}."
_PIXELS, _OCTAVE = frame.PIXELS_PER_UNIT, frame.UNITS_PER_OCTAVE
READER_FRAMES = (
    f"frames: uint8, batch x columns/{FRAME_WIDTH} x {frame.FRAME_OUTPUTS}. A value is (level -"
    f" {ZERO_LEVEL}) / {frame.LEVELS_PER_UNIT}. The first {frame.EMBEDDING} embed the nearest"
    f" character. {frame.CENTRE}: the log-odds that the frame is in its middle; several neighbours"
    f" may be. {frame.OFFSET}: from the frame's middle to the character's, in"
    f" {_PIXELS[frame.OFFSET]:g} pixels. {frame.WIDTH}: {_OCTAVE[frame.WIDTH]:g} log2(its ink's"
    f" width / {frame.USUAL_WIDTH} pixels). {frame.TOP} and {frame.BOTTOM}: its top and bottom,"
    f" below the strip's middle, in {_PIXELS[frame.TOP]:g} pixels. {frame.SPACED}: the log-odds of"
    f" a word space before it. {frame.WIDE}: that a mark is the full-width one. {frame.MIDDLE}: the"
    f" line's middle below the strip's, in {_PIXELS[frame.MIDDLE]:g} pixels. {frame.SIZE}:"
    f" {_OCTAVE[frame.SIZE]:g} log2(em / {STRIP_EM} pixels). {frame.INVERSE}: the log-odds that it"
    f" is paler than its ground. {frame.PICTURE}: that the frame shows a picture. {frame.POSE} to"
    f" {frame.POSE + 3}: logits of its lying 0 to 3 quarter turns counter-clockwise; only an"
    f" upright one can be named. The other outputs are batch x frames x 12. {MATCHES}"
)

LINE_MODEL_FRAMES = (
    "frames: uint8, batch x columns/3 x 128. A logit is (level - 80) / 4. The first are of"
    " `characters`; 122 is paper, 123 a space, 124 not text, and 125 a hanzi or symbol. 126 is the"
    " log-odds that a character starts in the frame, and 127 that one starts in it or next to it."
)
