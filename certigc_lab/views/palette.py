"""The course's colours, shared by graphs, the stepper and plots.

They come from Okabe and Ito's set, which stays distinct for colour-blind readers. Colour is never
the only signal: objects have names, garbage is faded, and each kind of edge has its own stroke.
"""

INK = "#1f2933"
MUTED = "#66717e"
PAPER = "#ffffff"
PANEL = "#f3f5f8"
RULE = "#b9c2cc"

BLUE, ORANGE, GREEN, PINK = "#0072b2", "#e69f00", "#009e73", "#cc79a7"
SKY, VERMILION, YELLOW = "#56b4e9", "#d55e00", "#f0e442"

#: For the lines and bars of a plot, in this order.
SERIES = (BLUE, ORANGE, GREEN, PINK, SKY, VERMILION)

BACK_POINTER = VERMILION
REMEMBERED = BLUE
FORWARDING = GREEN
BLAME = "#d11a2a"

#: Fills for objects, light enough for dark text. An object keeps its fill when it moves.
OBJECT_FILLS = (
    "#a9d8f4",
    "#f7d58a",
    "#97dbc4",
    "#e9c2d9",
    "#f6f0a0",
    "#f2b891",
    "#c5c9f2",
    "#cfe3a6",
)

CONJUNCT_FILLS = {
    "thread info": "#f6f0a0",
    "allocation space": "#97dbc4",
    "graph": "#a9d8f4",
    "frames": "#f7d58a",
    "heap management": "#d9dde3",
    "outliers": "#e9c2d9",
}

FADED = "#6b7682"
BLAMED_FILL = "#ffd9dc"
MARKED_FILL = "#050607"  # black in both themes

#: What a colour becomes in a dark theme. As in the stepper, an object's fill stays as it is.
DARK = {
    INK: "#e8ecf1",
    "#000000": "#e8ecf1",
    MUTED: "#a5afbb",
    FADED: "#b3bcc7",
    PAPER: "#16191d",
    PANEL: "#242a31",
    RULE: "#56606c",
    BLUE: "#3d9fe0",
    "#1f77b4": "#3d9fe0",  # matplotlib's own first colour
    SKY: "#b5e0fa",
    VERMILION: "#ff8a3d",
    GREEN: "#2fd0a2",
    BLAME: "#ff6b76",
    BLAMED_FILL: "#57232a",
}
