"""Other libraries' frames and series, through narwhals."""

from typing import Any

_PLAIN_LIBRARIES = ("builtins", "numpy", "pandas", "scipy", "xarray", "dask", "simplexkit")


def as_pandas(value: Any) -> Any:
    """A frame or series of polars, Arrow or the like as pandas's; anything else as it is."""
    if type(value).__module__.partition(".")[0] in _PLAIN_LIBRARIES:  # which need no import
        return value
    import narwhals as nw
    import pandas as pd

    wrapped = nw.from_native(value, pass_through=True, allow_series=True)
    if wrapped is value or isinstance(value, pd.DataFrame | pd.Series):
        return value
    if isinstance(wrapped, nw.Series):
        return pd.Series(wrapped.to_list())
    frame = wrapped.collect() if isinstance(wrapped, nw.LazyFrame) else wrapped
    return pd.DataFrame({name: frame[name].to_numpy() for name in frame.columns})  # needs no Arrow
