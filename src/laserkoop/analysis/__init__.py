"""Statistics of a series. None of them knows how the series was made."""
