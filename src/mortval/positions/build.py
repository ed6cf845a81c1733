"""From a deal to the position that it holds."""

from mortval.core.work.workers import Workers
from mortval.deal.deal import LoadedDeal
from mortval.positions.position import Position
from mortval.positions.single import single_position


def position_of(loaded: LoadedDeal, workers: Workers, with_straight: bool = True) -> Position:
    """The position that a deal holds. A book's lines get straight values only `with_straight`."""
    if loaded.kind == "book":
        from mortval.positions.book import BookPosition

        return BookPosition(loaded, workers, with_straight=with_straight)
    return single_position(loaded, workers)
