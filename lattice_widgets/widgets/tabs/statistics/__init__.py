"""The Statistics tab: the regular lattices beside a random star field."""

from .. import Tab

TAB = Tab(
    parts=(
        "mean_counts.MeanCountPanel",
        "mean_counts.CountRatioPanel",
        "shear_distribution.ShearDistributionPanel",
        "shear_distribution.ShearCumulativePanel",
    )
)
