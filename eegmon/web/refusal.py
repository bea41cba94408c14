"""A request that is not carried out."""


class Refusal(Exception):
    """An HTTP status, and a sentence for the person at the browser. It never names a path."""

    def __init__(self, status: int, words: str, retry_s: float = 0.0) -> None:
        super().__init__(words)
        self.status = status
        self.retry_s = retry_s
