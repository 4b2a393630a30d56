"""A file as rows of text cells, whatever its format."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

import numpy as np
import polars as pl
from numpy.typing import NDArray

from app.common.text import Text

Row = tuple[str, ...]


@dataclass(frozen=True)
class Sheet:
    """`blocks` have a "row" number and then trimmed cells "0", "1", ..., null where empty.

    A workbook's sheet has a `name`, and a text file has a `separator`. `widths` counts the cells,
    empty ones too, of a text file's first rows.
    """

    blocks: Iterator[pl.DataFrame]
    name: str = ""
    separator: str = ""
    described: Text | str = ""
    hidden: bool = False
    widths: Mapping[int, int] = field(default_factory=dict)


def numbered(cells: pl.DataFrame, first_row: int) -> pl.DataFrame:
    """A block of a sheet, without its empty rows."""
    cells.columns = [str(place) for place in range(cells.width)]
    trimmed = pl.all().str.strip_chars()
    rows = pl.int_range(first_row, first_row + cells.height, dtype=pl.Int32).alias("row")
    cells = cells.select(rows, pl.when(trimmed != "").then(trimmed).name.keep())
    return cells.filter(pl.any_horizontal(pl.exclude("row").is_not_null()))


def rows_of(block: pl.DataFrame) -> list[Row]:
    return [tuple(cell or "" for cell in row[1:]) for row in block.iter_rows()]


def cell(column: int) -> pl.Expr:
    return pl.col(str(column))


def distinct_cells(cells: pl.Series) -> tuple[pl.Series, NDArray[np.int32]]:
    """The different cells, an empty one as "", and the place of each cell among them."""
    frame = cells.fill_null("").rename("cell").to_frame()
    distinct = frame.unique(maintain_order=True).with_row_index()
    places = frame.join(distinct, on="cell", how="left", maintain_order="left")["index"]
    return distinct["cell"], places.cast(pl.Int32).to_numpy()
