"""The `[rules]` table: what a chain of shops needs of a plan before it can load it."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from alloc_lib.campaign.fields import Columns, Count, Number, Section, Share

OFF_COURSE = 0.03
"""`max_daily_changes` may give way if published prices miss the week's cap by this share of it."""

_FEWEST_WEEKS_AHEAD, _MOST_WEEKS_AHEAD = 3, 8

_ShareUpToAll = Annotated[Number, Field(ge=0, le=1)]


class ChainRules(Section):
    """An empty list of columns puts all segments in one group."""

    price_together: Columns | None = None
    keep_order: Columns | None = None
    min_discount: Share | None = None
    max_weeks_on_deal: Annotated[Count, Field(ge=1, le=52)] | None = None
    rest_weeks: Annotated[Count, Field(le=52)] | None = None
    max_share_on_deal: _ShareUpToAll | None = None
    share_within: Columns = ()
    max_daily_changes: _ShareUpToAll | None = None

    @property
    def columns(self) -> tuple[str, ...]:
        return (*(self.price_together or ()), *(self.keep_order or ()), *self.share_within)

    @property
    def rest(self) -> int:
        """The weeks between two deals. With none between, they would be one deal."""
        return max(1, self.rest_weeks or 0)

    @property
    def weeks_remembered(self) -> int:
        """How many earlier weeks can bar a deal in this one."""
        if self.max_weeks_on_deal is None and self.rest == 1:
            return 0
        return max(self.max_weeks_on_deal or 0, self.rest)

    @property
    def weeks_ahead(self) -> int:
        """How many later weeks a plan looks at, so that not all its best deals rest at once."""
        if not self.weeks_remembered:
            return 0
        cycle = (self.max_weeks_on_deal or 1) + self.rest
        return min(max(2 * cycle - 1, _FEWEST_WEEKS_AHEAD), _MOST_WEEKS_AHEAD)

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if self.share_within and self.max_share_on_deal is None:
            raise ValueError("share_within says where max_share_on_deal holds; set that too")
        return self
