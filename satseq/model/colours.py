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
_SHADES = {"dark": -0.4, "dunkel": -0.4, "fonce": -0.4, "light": 0.45, "hell": 0.45, "clair": 0.45}
_COMPOUND = re.compile(".{3,}(weiss|schwarz|silber|grau|blau|grun|gelb|braun|rot)")  # as in "Tornadorot"
# No red, which marks violations.
_PALETTE = (
    "#1f77b4 #e69f00 #2ca02c #9467bd #17becf #8c564b #e377c2 #4d4d4d #bcbd22 #003f5c "
    "#9ecae9 #ffd9a0 #a1d99b #d4bfe8 #00695c #a3007a #b3b3b3 #5c5c00 #f5ea61 #3d2bd1"
)
_APART = 48  # the least distance in RGB at which neighbouring batches are told apart
_MOST_COMPARED = 60


def colours_of(values: Iterable[str]) -> dict[str, str]:
    """A colour as `#rrggbb` for each value. Two whites, say, get two shades."""
    named = {value: named_colour(value) for value in values}
    chosen: dict[str, str] = {}
    spare = palette()

    def stands_out(colour: str, by: float = _APART) -> bool:
        if len(chosen) > _MOST_COMPARED:
            return True
        return all(math.dist(_rgb(colour), _rgb(other)) >= by for other in chosen.values())

    for value, colour in sorted(named.items(), key=lambda pair: (pair[1] is None, len(pair[0]), pair[0])):
        if colour is None:
            chosen[value] = next(filter(stands_out, islice(spare, 12)), None) or next(spare)
        else:
            shades = (_shaded(colour, by) for by in (0, -0.12, 0.2, -0.25, 0.4, -0.4, 0.55))
            chosen[value] = next((shade for shade in shades if stands_out(shade, _APART * 0.75)), colour)
    return chosen


def named_colour(value: str) -> str | None:
    """The colour in a value such as `Alpine White`, `dunkelblau` or `#c80000`."""
    if re.fullmatch("#[0-9a-fA-F]{6}", value):
        return value.lower()
    letters = (each for each in unicodedata.normalize("NFD", value[:80]) if not unicodedata.combining(each))
    text = "".join(letters).casefold()
    words = [
        word if word in _NAMED else _COMPOUND.sub(r"\1", word) for word in re.findall(r"[^\W\d_]+", text)
    ]
    colour = next((_NAMED[word] for word in reversed(words) if word in _NAMED), None)
    return colour and _shaded(colour, next((by for word, by in _SHADES.items() if word in text), 0))


def palette() -> Iterator[str]:
    """Without end; the first twenty are easy to tell apart."""
    yield from _PALETTE.split()
    for step in count():
        hue, lightness = step * 0.381966 % 1, (0.35, 0.55, 0.75)[step % 3]
        yield _hex(255 * part for part in colorsys.hls_to_rgb(hue, lightness, 0.6))


def ink_on(colour: str) -> str:
    """Black or white, whichever reads better on this colour."""
    red, green, blue = _rgb(colour)
    return "#000000" if 0.299 * red + 0.587 * green + 0.114 * blue > 140 else "#ffffff"


def _rgb(colour: str) -> bytes:
    return bytes.fromhex(colour[1:])


def _hex(parts: Iterable[float]) -> str:
    return "#" + bytes(map(round, parts)).hex()


def _shaded(colour: str, by: float) -> str:
    """Towards white, or for a negative share towards black."""
    return _hex(part + by * (255 - part if by > 0 else part) for part in _rgb(colour))
