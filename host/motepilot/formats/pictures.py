"""Floor plans: PNG, JPEG or SVG in, plain pixels out.

Only pixels are passed on, so a script, a link or a camera's notes in the file reach no page.
"""

import io
import warnings
from dataclasses import dataclass
from pathlib import Path
from xml.etree import ElementTree

from PIL import Image, ImageOps

from motepilot.errors import InputError
from motepilot.formats.text import read_bytes

MOST_BYTES = 50 * 2**20
MOST_PIXELS = 80_000_000
LONGEST_SIDE = 2400
"""In pixels, of what is kept: 300 to the inch across a page."""

_SVG_NAMESPACE = "http://www.w3.org/2000/svg"
_CSS_DPI = 96
_SAVE_AS = "Save the floor plan as PNG, JPEG or SVG."
_DAMAGED = "the picture is damaged or cut short"


@dataclass(frozen=True)
class Picture:
    image: Image.Image
    """Upright, in RGB, on white."""
    warnings: tuple[str, ...] = ()


def read_picture(path: str | Path) -> Picture:
    """Read a picture by its content, whatever its name."""
    path = Path(path)
    data = read_bytes(path)
    if len(data) > MOST_BYTES:
        raise InputError(
            f"{path}: a floor plan may hold {MOST_BYTES // 2**20} MB, and this one holds more.\n"
            f"Save it as PNG, about {LONGEST_SIDE} pixels wide."
        )
    if data.startswith((b"\x89PNG", b"\xff\xd8")):
        return Picture(_flattened(path, data))
    if data.startswith(b"%PDF"):
        raise InputError(f"{path}: this is a PDF.\n{_SAVE_AS}")
    drawing = _parsed_svg(path, data)
    notes: tuple[str, ...] = ()
    if _drop_linked_pictures(drawing):
        notes = (f"{path}: pictures that it links to were left out. Embed them to keep them.",)
    return Picture(_flattened(path, _rendered(path, drawing)), notes)


def _flattened(path: Path, data: bytes) -> Image.Image:
    too_large = InputError(
        f"{path}: the picture has more than {MOST_PIXELS // 10**6} million pixels.\n"
        f"Scale it down; {LONGEST_SIDE} across are enough."
    )
    try:
        with warnings.catch_warnings(action="ignore", category=Image.DecompressionBombWarning):
            image: Image.Image = Image.open(io.BytesIO(data), formats=("PNG", "JPEG"))
        if image.width * image.height > MOST_PIXELS:
            raise too_large
        if image.mode.startswith("I"):  # 16-bit grey, which a plain conversion would clip to white
            image = image.point(lambda level: level / 257)
        image = ImageOps.exif_transpose(image).convert("RGBA")
    except Image.DecompressionBombError as error:
        raise too_large from error
    except InputError:
        raise
    except (OSError, SyntaxError, ValueError) as error:
        raise InputError(f"{path}: {_DAMAGED}.\nSave or copy it again.") from error
    image.thumbnail((LONGEST_SIDE, LONGEST_SIDE), Image.Resampling.LANCZOS)
    paper = Image.new("RGB", image.size, "white")
    paper.paste(image, mask=image)
    return paper


def _parsed_svg(path: Path, data: bytes) -> ElementTree.Element:
    not_a_picture = InputError(f"{path}: this is not a PNG, JPEG or SVG picture.\n{_SAVE_AS}")
    try:
        drawing = ElementTree.fromstring(data.lstrip())
    except (ElementTree.ParseError, ValueError, LookupError) as error:
        if b"<svg" not in data:
            raise not_a_picture from error
        raise InputError(f"{path}: {_DAMAGED} ({error}).\nSave it again.") from error
    if drawing.tag == "svg":  # cut from a web page, where the namespace goes without saying
        drawing.set("xmlns", _SVG_NAMESPACE)
    elif drawing.tag != f"{{{_SVG_NAMESPACE}}}svg":
        raise not_a_picture
    return drawing


def _drop_linked_pictures(drawing: ElementTree.Element) -> bool:
    """The renderer would read them from this computer's disk, into a report that is passed on."""
    links = [
        (element, name)
        for element in drawing.iter()
        if element.tag.rpartition("}")[2] in ("image", "feImage")
        for name, target in element.items()
        if name.endswith("href") and not target.lstrip().startswith("data:")
    ]
    for element, name in links:
        del element.attrib[name]
    return bool(links)


def _rendered(path: Path, drawing: ElementTree.Element) -> bytes:
    import matplotlib  # These are slow to load, and only an SVG needs them.
    import resvg_py

    # Matplotlib's font stands in on a computer that has none.
    font = Path(matplotlib.get_data_path(), "fonts", "ttf", "DejaVuSans.ttf")
    try:
        return resvg_py.svg_to_bytes(
            ElementTree.tostring(drawing, encoding="unicode"),
            width=LONGEST_SIDE,
            height=LONGEST_SIDE,
            dpi=_CSS_DPI,
            font_files=[str(font)],
            font_family="DejaVu Sans",
            serif_family="DejaVu Sans",
            sans_serif_family="DejaVu Sans",
        )
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: the SVG cannot be drawn ({error}).\nSave it as PNG.") from error
