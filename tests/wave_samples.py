"""The sample field of section 7.2.3 of the WAVE manual, in WAVE's format.

The values are the manual's, except under "made up": there it prints none. The maize is that of the
tables in its chapter 5.
"""

import datetime
import math

START, END = datetime.date(1988, 4, 19), datetime.date(1989, 2, 28)

GENDATA = """\
C processes
plants      : Y
SUCROS      : Y
heat        : Y
solutes     : Y
nitrogen    : Y
C grid
size, mm    : 100.0
layers      : 4
 1 3
 2 3
 3 6
 4 14
ET
C densities, kg/L
 1 1.52
 2 1.52
 3 1.52
 4 1.52
ET
start       : 1988 04 19
end         : 1989 02 28
emergence   : 05 22
harvest     : 11 04
C solver, made up
DTMAX       : 0.2
DTMIN       : 1.D-05
DTHM        : 0.01
DEVSTOP     : 0.001
C output
stop        : Y
interval    : Y
days        : 30
C dates     :
ISD         : 10
ranges      : 6
 1 2
 3 4
 5 6
 7 8
 9 10
 11 12
ET
"""

SOIL = """\
retention model    : 1
conductivity model : 1
 1 0.078 0.396 0.00525 0.792 1.00
 2 0.065 0.400 0.00200 0.690 1.00
 3 0.067 0.400 0.00200 0.800 1.00
 4 0.030 0.400 0.01500 2.000 1.00
ET
 1   0.84 0.036 1.72
 2   4.37 0.095 1.57
 3  30.66 0.300 1.58
 4 120.60 0.310 1.86
ET
"""

BOTTOM = """\
water table : Y
  4 19 1240.0
  5 11 1610.0
  6 12 1884.0
  7 14 2029.0
  9 15 2489.0
 10 17 2089.0
 11 18 2116.0
 12 20 1490.0
  1 19 1431.0
  1 23 1477.0
  2 28 1300.0
  4 18 1300.0
ET
flux        : N
relation    : N
head        : N
no flux     : N
free        : N
lysimeter   : N
"""

WATDATA = f"""\
WATPAR.WP     : N
multiporosity : N
{SOIL}\
WATUBC.WU     : N
dry head, cm  : -1.D+07
ponding, mm   : 0.00
C crop factors and old roots, made up
WATCROP.WC    : N
Kc by stage   : N
Kc count      : 3
  6 10 1.0
  7 20 1.1
 11  4 0.6
ET
inactive from : 8 1
until         : 9 10
depth, mm     : 100.
C uptake
linear        : N
P0            : -10.
P1            : -100.
P2H           : -5000.
P2L           : -5000.
P3            : -16000.
linear SMAX   : N
  2 0.023
  3 0.013
 11 0.013
 12 0.005
 14 0.005
 15 0.001
ET
WATBBC.WB     : N
{BOTTOM}\
WATINIT.WI    : N
equilibrium   : Y
C output files
""" + "\n".join("NYNNNYNNN")

SOLDATA = """\
solutes     : 3
two regions : N
SOLPAR.SP   : N
 1 0.9 0.01 0.01 10. 17.0 0.2 0.0001 0.5
 2 0.9 0.01 0.01 10. 17.0 0.2 0.0001 0.01
 3 0.9 0.01 0.01 10. 17.0 0.2 0.0001 0.1
 4 0.0 0.01 0.01 10. 17.0 0.2 0.0001 0.1
ET
C ammonium and nitrate, made up
 1 1.5 0.01 0.01 10. 17.0
 2 1.5 0.01 0.01 10. 17.0
 3 1.5 0.01 0.01 10. 17.0
 4 0.5 0.01 0.01 10. 17.0
ET
 1 0.0 0.01 0.01 10. 17.0
 2 0.0 0.01 0.01 10. 17.0
 3 0.0 0.01 0.01 10. 17.0
 4 0.0 0.01 0.01 10. 17.0
ET
SOLUBC.SU   : N
 1 0.0 00.0
 2 0.0 00.0
 3 0.0 00.0
ET
doses       : 2
 1 04 21 0.0  7705. 0.0
 2 04 30 0.0 14405. 0.0
ET
irrigations : 0
ploughings  : 1
 1 11 11 270.
ET
SOLSINK.SS  : N
  1 0.0 0.0 0.0
  5 0.0 0.0 0.0
 23 0.0 0.0 0.0
ET
SOLINIT.SI  : N
  1 0.0 207.6 1257.8
  2 0.0 207.6 1257.8
  3 0.0 114.0 1143.8
  4 0.0 114.0 1143.8
  5 0.0 395.2 1037.4
  6 0.0 395.2 1037.4
  7 0.0 202.6  976.6
  8 0.0 202.6  976.6
  9 0.0 676.4 1634.0
 10 0.0 676.4 1634.0
 11 0.0  60.8 1903.8
 12 0.0  60.8   79.8
 14 0.0  60.8   79.8
 15 0.0  60.8   11.0
 18 0.0  60.8   11.0
 19 0.0  60.8    9.5
ET
urea        : 1 N
ammonium    : 2 N
nitrate     : 3 Y
ET
""" + "\n".join("YYYYY")

NITDATA = """\
C residues and manure, made up
NITUBC.NU  : N
FAG        : 0.1
FLR        : 0.05
FHP        : 0.75
manures    : 1
 1 4 21 90000. 6000.
ET
NITSINK.NS : N
RO         : 10.0
FE         : 0.3
FH         : 0.4
RORAD      : 0.22
RDO        : 0.1
NITDEC.ND  : N
  4 5.82 0.01 0. 0.0 0.035 0.035 0.00007
  5 0.0  0.01 0. 0.0 0.035 0.035 0.00007
 22 0.   0.0  0. 0.0 0.0   0.0   0.0000
ET
C carbon and N of manure, litter and humus, made up
NITINIT.NI : N
 3 2000. 100. 10000. 400. 1800000. 180000.
 7    0.   0.     0.   0.  200000.  20000.
ET
""" + "\n".join("YYNNNNNNNNNNNNNN")


def format_curves(*curves):
    """Return tables of CROPDATA.IN from texts such as "0 1, 2 0.5"."""
    return "".join(f"{c.count(',') + 1}\n" + c.replace(", ", "\n") + "\nET\n" for c in curves)


CROPDATA = (
    """\
NCROP   : 3
NSL     : 10
RGR     : 0.0294
TBASE   : 10.
AMX     : 70.
EFF     : 0.45
RKDF    : 0.65
SCP     : 0.2
RMAINSO : 0.01
ASRQSO  : 1.49
RLAT    : 51.
RLAICR  : 4.
SSL     : 0.001
"""
    + format_curves(
        "1.3 1, 1.6 0.5, 2 0.25",
        "-10 0.01, 9 0.05, 16 0.8, 18 0.94, 20 1, 30 1, 40 0.75",
        "10 0, 30 0.05",
        "0 0, 10 0, 30 0.04",
        "0 0.6, 0.5 0.77, 1 1",
        "0.33 0.7, 0.88 0.15, 0.95 0",
        "0.33 0.3, 0.8 0.77, 0.88 0.55, 0.95 0.45, 1.1 0",
        "0.8 0, 0.95 0.55, 1.1 1, 1.2 0",
        "0 0.004, 0.7 0.001",
        "0 0.06, 0.4 0.04, 1 0.02, 2 0.0167",
    )
    + "SPECWEIG : 10100.\nRMRD : 1050.\nY\nY\n"
)


def _format_day(index):
    """Return a made-up day with an annual wave, and rain on every third day."""
    date = START + datetime.timedelta(days=index)
    wave = math.sin(2 * math.pi * (date.timetuple().tm_yday - 90) / 365)
    irrigation = 20 if date == datetime.date(1988, 7, 1) else 0
    capacity = 1.5 if date.month == 8 else 0
    water = f"{1.9 + 1.6 * wave:.1f} {0 if index % 3 else 6.5} {irrigation} {capacity}"
    air = f"{6 + 7 * wave:.1f} {14 + 10 * wave:.1f} {1000 + 780 * wave:.0f}"
    return f"{date.year} {date.month} {date.day} {water} {air}\n"


CLIMDATA = "C made up\n" + "".join(map(_format_day, range((END - START).days + 1))) + "ET\n"
SAMPLE = {
    "GENDATA.IN": GENDATA,
    "CLIMDATA.IN": CLIMDATA,
    "WATDATA.IN": WATDATA,
    "SOLDATA.IN": SOLDATA,
    "NITDATA.IN": NITDATA,
    "CROPDATA.IN": CROPDATA,
}


def write_project(directory, *replacements):
    """Write the sample, with each (file name without .IN, old text, new text) replaced."""
    texts = dict(SAMPLE)
    for stem, old, new in replacements:
        assert old in texts[f"{stem}.IN"], old
        texts[f"{stem}.IN"] = texts[f"{stem}.IN"].replace(old, new, 1)
    for name, text in texts.items():
        (directory / name).write_text(text)
    return directory
