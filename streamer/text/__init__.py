"""Text as people save it: encodings, delimiters and the spelling of numbers."""
