"""The fuzzy similarity of pairs of channels (Behbahani and Nasrabadi)."""

from processors.similarity.features import SETS
from processors.similarity.index import fuzzy_similarity
from processors.similarity.processor import Similarity, SimilaritySettings

__all__ = ["SETS", "Similarity", "SimilaritySettings", "fuzzy_similarity"]
