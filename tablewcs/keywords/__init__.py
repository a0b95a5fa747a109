"""Keyword names and their meanings, both ways."""

from .codec import Keyword, decode_keyword, decode_padded, encode_keyword
from .forms import FORMS

__all__ = ["FORMS", "Keyword", "decode_keyword", "decode_padded", "encode_keyword"]
