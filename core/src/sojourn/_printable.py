"""Text that is safe to print. It imports nothing, since listing the methods uses it."""


def printable(text: str) -> str:
    """Return `text` with control characters spelt out, so that it cannot drive a terminal."""
    return (
        text
        if text.isprintable()
        else "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)
    )
