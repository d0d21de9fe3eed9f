"""The pixels of a map."""

from typing import NamedTuple

from ..geometry.basis import Basis, combine


class PixelGrid(NamedTuple):
    """Pixels, which may be oblique, in the source plane."""

    corner: complex
    pixel: tuple[complex, complex]
    rows: int
    columns: int

    @property
    def centre(self) -> complex:
        return self.corner + combine(self.pixel, complex(self.columns, self.rows) / 2)

    @property
    def radius(self) -> float:
        across, up = self.sides
        return max(abs(across + up), abs(across - up)) / 2

    @property
    def finest(self) -> float:
        return min(map(abs, self.pixel))

    @property
    def sides(self) -> Basis:
        return self.pixel[0] * self.columns, self.pixel[1] * self.rows

    def part(self, rows: slice, columns: slice) -> "PixelGrid":
        corner = self.corner + combine(self.pixel, complex(columns.start, rows.start))
        return PixelGrid(corner, self.pixel, rows.stop - rows.start, columns.stop - columns.start)
