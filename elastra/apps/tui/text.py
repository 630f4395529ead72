"""Users' words on the screen."""

from rich.text import Text


def plain(text: str, style: str = "") -> Text:
    """Never markup, and with no control characters for the terminal to obey."""
    return Text("".join(c if c.isprintable() or c == "\n" else "?" for c in text), style)
