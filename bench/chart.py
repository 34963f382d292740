"""Draws time against heap size as an SVG."""

import math
from collections.abc import Mapping, Sequence

Line = Sequence[tuple[float, float]]

COLOURS = ["#555555", "#0072b2", "#009e73", "#e69f00", "#cc79a7", "#d55e00"]
WIDTH, HEIGHT = 360, 220  # Of a panel's plot.
MARGIN = 55


def text(
    x: float, y: float, words: str, anchor: str = "middle", fill: str = "black"
) -> str:
    place = f'x="{x:.0f}" y="{y:.0f}" text-anchor="{anchor}"'
    return f'<text {place} fill="{fill}">{words}</text>'


def panel(title: str, lines: Mapping[str, Line], factors: Sequence[float]) -> list[str]:
    top = math.ceil(max(seconds for line in lines.values() for _, seconds in line))

    def x_of(factor: float) -> float:
        return WIDTH * (factor - factors[0]) / (factors[-1] - factors[0])

    def y_of(seconds: float) -> float:
        return HEIGHT * (1 - seconds / top)

    parts = [text(WIDTH / 2, -10, title)]
    for second in range(0, top + 1, math.ceil(top / 6)):
        parts.append(f'<path d="M0 {y_of(second):.0f}h{WIDTH}" stroke="#dddddd"/>')
        parts.append(text(-8, y_of(second) + 4, f"{second} s", "end"))
    parts += [text(x_of(factor), HEIGHT + 18, f"{factor}×") for factor in factors]
    for line, colour in zip(lines.values(), COLOURS):
        points = [(f"{x_of(f):.0f}", f"{y_of(s):.0f}") for f, s in line]
        path = " ".join(map(",".join, points))
        parts.append(f'<polyline points="{path}" fill="none" stroke="{colour}"/>')
        parts += [
            f'<circle cx="{x}" cy="{y}" r="3" fill="{colour}"/>' for x, y in points
        ]
    return parts


def draw(panels: Mapping[str, Mapping[str, Line]], factors: Sequence[float]) -> str:
    """Two panels to a row. Each has the same lines, in the same order."""
    step_x, step_y = WIDTH + MARGIN + 15, HEIGHT + MARGIN + 10
    width, height = 2 * step_x + 10, math.ceil(len(panels) / 2) * step_y + 60
    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" '
        'font-family="sans-serif" font-size="13">',
        '<rect width="100%" height="100%" fill="white"/>',
        text(width / 2, height - 8, "Heap size, as a multiple of the live data"),
    ]
    for index, name in enumerate(next(iter(panels.values()))):
        parts.append(
            text(MARGIN + 130 * index, 22, f"● {name}", "start", COLOURS[index])
        )
    for index, (title, lines) in enumerate(panels.items()):
        x, y = MARGIN + index % 2 * step_x, 65 + index // 2 * step_y
        parts += [
            f'<g transform="translate({x} {y})">',
            *panel(title, lines, factors),
            "</g>",
        ]
    return "\n".join([*parts, "</svg>", ""])
