"""Text in pictures, in a font that has its letters."""

import unicodedata
from contextlib import suppress
from functools import lru_cache
from pathlib import Path

from PIL import Image, ImageDraw, ImageFont


@lru_cache(1024)
def lettering(text: str, size: int, widest: int, bold: bool = False) -> Image.Image:
    """Return a mask of the text on one line, `size` pixels to the em, cut short if it is wider than `widest`."""
    text = " ".join(unicodedata.normalize("NFC", text[:300]).encode(errors="replace").decode().split())
    font = _font(_font_file("".join(sorted({letter for letter in text if not letter.isascii()})), bold), size)
    while len(text) > 1 and font.getlength(text) > widest:
        text = text[:-2] + "\N{HORIZONTAL ELLIPSIS}"
    mask = Image.new("L", (int(font.getlength(text)) + 1, round(1.4 * size)))
    ImageDraw.Draw(mask).text((0, mask.height / 2), text, 255, font, "lm")
    return mask


@lru_cache(16)
def _font(file: str, size: int) -> ImageFont.FreeTypeFont:
    return ImageFont.truetype(file, size)


@lru_cache(64)
def _font_file(letters: str, bold: bool) -> str:
    """Return matplotlib's own DejaVu Sans, or else a font of the system's that has these letters."""
    import matplotlib  # slow to import, and the page does without it
    from matplotlib.ft2font import FT2Font

    def suits(file: str) -> bool:
        with suppress(OSError, RuntimeError):
            font = FT2Font(file)
            return font.scalable and all(font.get_char_index(ord(letter)) for letter in letters)
        return False

    own = str(Path(matplotlib.get_data_path(), "fonts", "ttf", f"DejaVuSans{('-Bold' if bold else '')}.ttf"))
    if suits(own):
        return own
    from matplotlib.font_manager import findSystemFonts

    return next(filter(suits, sorted(findSystemFonts())), own)
