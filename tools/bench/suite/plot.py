"""An SVG scatter plot of archive size against the time to read one document."""
import math
from collections.abc import Sequence
from dataclasses import dataclass
from html import escape

WIDTH, HEIGHT = 720, 440
LEFT, RIGHT, TOP, BOTTOM = 70, 690, 64, 384
OURS, PEERS, GRID, INK = "#0b62c4", "#666666", "#e4e4e4", "#222222"
LETTER_WIDTH, LINE_HEIGHT = 7, 14


@dataclass(frozen=True)
class Point:
    label: str
    seconds: float
    percent: float  # of the content's size
    ours: bool


Box = tuple[float, float, float, float]  # left, top, right, bottom


def text(x: float, y: float, content: str, anchor: str = "start", extra: str = "") -> str:
    return f'<text x="{x:.1f}" y="{y:.1f}" text-anchor="{anchor}"{extra}>{escape(content)}</text>'


def grid_line(x1: float, y1: float, x2: float, y2: float) -> str:
    return f'<path d="M{x1:.1f} {y1:.1f}L{x2:.1f} {y2:.1f}" stroke="{GRID}"/>'


def place_label(x: float, y: float, label: str, taken: list[Box]) -> Box:
    """The first spot around a point that covers no point or label and stays in the plot."""
    width = LETTER_WIDTH * len(label)
    spots = [(left, y + rise - LINE_HEIGHT / 2, left + width, y + rise + LINE_HEIGHT / 2)
             for rise in (0, -12, 12, -24, 24) for left in (x + 9, x - 9 - width)]
    for spot in spots:
        if LEFT <= spot[0] and spot[2] <= WIDTH and not any(
                spot[0] < box[2] and box[0] < spot[2] and spot[1] < box[3] and box[1] < spot[3]
                for box in taken):
            return spot
    return spots[0]


def size_against_read_time(points: Sequence[Point], caption: str) -> str:
    first = math.floor(math.log10(min(point.seconds for point in points)))
    last = math.floor(math.log10(max(point.seconds for point in points))) + 1
    tallest = 10 * (int(max(point.percent for point in points)) // 10 + 1)

    def x_of(seconds: float) -> float:
        return LEFT + (RIGHT - LEFT) * (math.log10(seconds) - first) / (last - first)

    def y_of(percent: float) -> float:
        return BOTTOM - (BOTTOM - TOP) * percent / tallest

    parts = [f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {WIDTH} {HEIGHT}" '
             f'width="{WIDTH}" height="{HEIGHT}" font-family="sans-serif" font-size="12" '
             f'fill="{INK}">', f'<rect width="{WIDTH}" height="{HEIGHT}" fill="white"/>',
             text(LEFT, 26, "Archive size against the time to read one document", "start",
                  ' font-size="16" font-weight="bold"'),
             text(LEFT, 45, f"{caption}. Lower and further left is better."),
             text((LEFT + RIGHT) / 2, BOTTOM + 42, "time to read one document", "middle"),
             text(-(TOP + BOTTOM) / 2, 22, "size, as a share of the content", "middle",
                  ' transform="rotate(-90)"')]
    for power in range(first, last + 1):
        x = x_of(10.0 ** power)
        label = f"{10.0 ** (power + 3):g} ms" if power < 0 else f"{10 ** power} s"
        parts += [grid_line(x, TOP, x, BOTTOM), text(x, BOTTOM + 18, label, "middle")]
    for percent in range(0, tallest + 1, 10):
        y = y_of(percent)
        parts += [grid_line(LEFT, y, RIGHT, y), text(LEFT - 8, y + 4, f"{percent}%", "end")]
    places = [(x_of(point.seconds), y_of(point.percent)) for point in points]
    taken: list[Box] = [(x - 5, y - 5, x + 5, y + 5) for x, y in places]
    for point, (x, y) in zip(points, places):
        colour = f' fill="{OURS if point.ours else PEERS}"'
        box = place_label(x, y, point.label, taken)
        taken.append(box)
        edge, anchor = (box[0], "start") if box[0] > x else (box[2], "end")
        parts += [f'<circle cx="{x:.1f}" cy="{y:.1f}" r="5"{colour}/>',
                  text(edge, box[3] - 3, point.label, anchor, colour)]
    return "\n".join([*parts, "</svg>\n"])
