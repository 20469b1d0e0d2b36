"""What the discrete Fourier transform tells about a page: its angle, direction and pitches."""
