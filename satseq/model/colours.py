"""The colours in which values are drawn: the one that a value names, or else one unlike the others."""

import colorsys
import math
import re
import unicodedata
from collections.abc import Iterable, Iterator
from itertools import count, islice

# English, German, French, Spanish, Italian, Portuguese, Dutch, Swedish, Czech, Polish and Turkish.
_WORDS = {
    "#f7f7f4": "white weiss blanc blanche blanco bianco branco wit vit bila biały beyaz",
    "#1d1f23": "black schwarz noir noire negro nero preto zwart svart cerna czarny siyah",
    "#c4c8cc": "silver silber argent plata argento prata zilver stribrna srebrny gumus",
    "#7d838a": "grey gray grau gris grise grigio cinza grijs gra seda szary gri",
    "#41464c": "anthracite anthrazit graphite graphit charcoal",
    "#c8281e": "red rot rouge rojo rosso vermelho rood rod cervena czerwony kırmızı",
    "#7a1f2f": "burgundy bordeaux maroon",
    "#2361b8": "blue blau bleu bleue azul blu blauw bla modra niebieski mavi",
    "#1b2a5b": "navy marine",
    "#2bb5b0": "turquoise turkis teal cyan",
    "#2e8b48": "green grun gruen vert verte verde groen gron zelena zielony yesil",
    "#75782e": "olive oliv khaki",
    "#f2cf1d": "yellow gelb jaune amarillo giallo amarelo geel gul zluta zołty sarı",
    "#c9a43b": "gold golden oro",
    "#ef7f1a": "orange naranja arancione laranja oranje oranzova turuncu",
    "#7a4e2d": "brown braun brun marron marrone bruin hneda brazowy bronze copper",
    "#dccaa5": "beige sand cream ivory champagne",
    "#7443a5": "purple violet violett lila viola morado fialova",
    "#ec8fb5": "pink rosa rose magenta",
}
_NAMED = {word: colour for colour, words in _WORDS.items() for word in words.split()}
# Words for a shade, with the share by which `_shaded` moves the colour.
_SHADES = {"dark": -0.4, "dunkel": -0.4, "fonce": -0.4, "light": 0.45, "hell": 0.45, "clair": 0.45}
_COMPOUND = re.compile(".{3,}(weiss|schwarz|silber|grau|blau|grun|gelb|braun|rot)")  # as in "Tornadorot"
# No red, which marks violations.
_PALETTE = (
    "#1f77b4 #e69f00 #2ca02c #9467bd #17becf #8c564b #e377c2 #4d4d4d #bcbd22 #003f5c "
    "#9ecae9 #ffd9a0 #a1d99b #d4bfe8 #00695c #a3007a #b3b3b3 #5c5c00 #f5ea61 #3d2bd1"
)
_APART = 48  # the least distance in RGB at which neighbouring batches are told apart
_SHADES_APART = _APART * 0.75  # shades of one named colour may lie closer, so that they still look like it
_MOST_COMPARED = 60  # among more colours than this, few stand out, and comparing them only takes time
_PALETTE_TRIES = 12  # how many of the palette's colours may be passed over for one that stands out
_SHADES_TRIED = (0, -0.12, 0.2, -0.25, 0.4, -0.4, 0.55)  # nearest to the named colour first
_READ_CHARACTERS = 80  # of a value, in search of a colour's name
# Colours beyond the palette step round the hues by the golden angle, which keeps them apart longest.
_HUE_STEP = 0.381966
_LIGHTNESSES = (0.35, 0.55, 0.75)
_SATURATION = 0.6
_BRIGHT = 140  # the brightness, of 255, above which black ink reads better than white


def colours_of(values: Iterable[str]) -> dict[str, str]:
    """Choose a colour, as `#rrggbb`, for each value. Two whites, say, get two shades."""
    named = {value: named_colour(value) for value in values}
    chosen: dict[str, str] = {}
    spare = palette()

    def stands_out(colour: str, distance: float) -> bool:
        if len(chosen) > _MOST_COMPARED:
            return True
        return all(math.dist(_rgb(colour), _rgb(other)) >= distance for other in chosen.values())

    def spare_colour() -> str:
        for colour in islice(spare, _PALETTE_TRIES):
            if stands_out(colour, _APART):
                return colour
        return next(spare)

    def free_shade(colour: str) -> str:
        for share in _SHADES_TRIED:
            shade = _shaded(colour, share)
            if stands_out(shade, _SHADES_APART):
                return shade
        return colour

    # Values that name a colour choose first, the shortest before the others: "Red" gets the plain red.
    for value in sorted(named, key=lambda value: (named[value] is None, len(value), value)):
        colour = named[value]
        chosen[value] = spare_colour() if colour is None else free_shade(colour)
    return chosen


def named_colour(value: str) -> str | None:
    """The colour in a value such as `Alpine White`, `dunkelblau` or `#c80000`. Its last name counts."""
    if re.fullmatch("#[0-9a-fA-F]{6}", value):
        return value.lower()
    text = _without_accents(value[:_READ_CHARACTERS]).casefold()
    shade = next((share for word, share in _SHADES.items() if word in text), 0)
    for word in reversed(re.findall(r"[^\W\d_]+", text)):
        name = word if word in _NAMED else _COMPOUND.sub(r"\1", word)
        if name in _NAMED:
            return _shaded(_NAMED[name], shade)
    return None


def _without_accents(text: str) -> str:
    decomposed = unicodedata.normalize("NFD", text)
    return "".join(character for character in decomposed if not unicodedata.combining(character))


def palette() -> Iterator[str]:
    """Yield colours without end. The first twenty are easy to tell apart."""
    yield from _PALETTE.split()
    for step in count():
        hue = step * _HUE_STEP % 1
        lightness = _LIGHTNESSES[step % len(_LIGHTNESSES)]
        yield _hex(255 * part for part in colorsys.hls_to_rgb(hue, lightness, _SATURATION))


def ink_on(colour: str) -> str:
    """Black or white, whichever reads better on this colour."""
    red, green, blue = _rgb(colour)
    brightness = 0.299 * red + 0.587 * green + 0.114 * blue  # the luma of ITU-R BT.601
    return "#000000" if brightness > _BRIGHT else "#ffffff"


def _rgb(colour: str) -> bytes:
    return bytes.fromhex(colour[1:])


def _hex(parts: Iterable[float]) -> str:
    return "#" + bytes(map(round, parts)).hex()


def _shaded(colour: str, share: float) -> str:
    """Move a colour this share of the way to white, or for a negative share to black."""
    if share > 0:
        return _hex(part + share * (255 - part) for part in _rgb(colour))
    return _hex(part + share * part for part in _rgb(colour))
