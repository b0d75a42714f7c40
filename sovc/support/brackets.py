"""Text with nested brackets."""


def split_outside_brackets(text: str, separator: str) -> list[str]:
    """Like `text.split(separator)`, but a separator inside brackets of any kind does not count."""
    parts: list[str] = []
    depth = 0
    for piece in text.split(separator):
        parts.append(parts.pop() + separator + piece if depth else piece)
        depth += sum(map(piece.count, "([{")) - sum(map(piece.count, ")]}"))
    return parts
