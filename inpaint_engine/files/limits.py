"""How large a file may be. It is checked against the header, before anything is decoded."""

GIGABYTE = 10**9
SIZE_LIMIT = 3 * GIGABYTE  # Decoded. A 300-megapixel scan with 16-bit RGB and infrared takes 2.4 GB.
LARGE_BYTES = 1 << 28  # Decoded. Above this, a file that allows it is read piece by piece.
