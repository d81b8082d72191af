"""What the domains' scikit-learn estimators share."""

from sklearn.base import BaseEstimator, ClassNamePrefixFeaturesOutMixin, TransformerMixin


class Transformer(ClassNamePrefixFeaturesOutMixin, TransformerMixin, BaseEstimator):  # type: ignore[misc]
    """From rows to their weights on K components. ``result_`` is all that the fit returned."""

    @property
    def _n_features_out(self) -> int:
        return len(self.result_.attrs["n_near_pure"])
