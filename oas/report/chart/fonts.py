"""Finding installed fonts for labels in any script."""

from matplotlib import font_manager

from oas.errors import warn

BUNDLED = "DejaVu Sans"
MOST_MISSING_SHOWN = 10


def families_for(text: str) -> list[str]:
    """Return the bundled font, and then installed ones for the characters that it lacks."""
    families = [BUNDLED]
    missing = _lacking(font_manager.findfont(BUNDLED), set(text) - {"\n"})
    for font in font_manager.fontManager.ttflist:
        # The last-resort font has a placeholder for every character.
        if missing and font.style == "normal" and not font.name.startswith("Last Resort"):
            still = _lacking(font.fname, missing)
            if still != missing:
                families.append(font.name)
                missing = still
    if missing:
        some = "".join(sorted(missing)[:MOST_MISSING_SHOWN])
        warn(
            f"no installed font has {some!r}, so the chart may show boxes; "
            "install one that does, or use the HTML report",
            code="font",
        )
    return families


def _lacking(path: str, characters: set[str]) -> set[str]:
    try:
        font = font_manager.get_font(path)
    except (OSError, RuntimeError):  # matplotlib's list of fonts outlives their files.
        return characters
    return {character for character in characters if not font.get_char_index(ord(character))}
