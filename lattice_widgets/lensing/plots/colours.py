"""One colour for each meaning. They follow Okabe and Ito, and read on light and dark alike."""

POSITIVE = "#2481d6"
NEGATIVE = "#e2701b"
CRITICAL = "#0a9b76"
CAUSTIC = "#c74f9c"
SOURCE = "#ffd21f"
RED = "#e02828"  # a source at a longer wavelength, beside POSITIVE for blue
NEUTRAL = "#7f8794"
OUTLINE = "#20242b"

#: From low to high, with lightness rising evenly.
FIELD = ("#1b1f4b", "#2c4577", "#366d8f", "#4c959d", "#85b9a6", "#d3dcb4")
#: The night sky, and a source's light over it, from none to its peak.
SKY = "#0d1020"
LIGHT = (f"{SOURCE}00", f"{SOURCE}a0", SOURCE, "#fff0b0")
