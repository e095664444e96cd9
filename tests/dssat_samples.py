"""A synthetic experiment in DSSAT's layout: maize with and without N, and a paddy."""

import datetime
import math

EXPERIMENT = """\
*EXP.DETAILS: MADE0101MZ Made up for the tests

*TREATMENTS                        -------------FACTOR LEVELS------------
@N R O C TNAME.................... CU FL SA IC MP MI MF MR MC MT ME MH SM
 1 1 0 0 No N                       1  1  0  1  1  0  0  0  0  0  0  0  1
 2 1 0 0 Fed and watered            1  1  1  1  1  1  1  1  1  1  1  1  2
 3 1 0 0 Paddy                      2  1  0  1  2  2  2  0  0  0  0  0  1

*CULTIVARS
@C CR INGENO CNAME
 1 MZ IB0001 Any maize
 2 RI IB0002 Any rice

*FIELDS
@L ID_FIELD WSTA....  FLSA  FLOB  FLDT  FLDD  FLDS  FLST SLTX  SLDP  ID_SOIL    FLNAME
 1 MADE0001 MADE       -99     0 DR000     0     0 00000 -99     90  MALO000001 Home field

*SOIL ANALYSIS
@A SADAT  SMHB  SMPX  SMKE  SANAME
 1 01100   -99   -99   -99  -99
@A  SABL  SADM  SAOC  SANI SAPHW SAPHB  SAPX  SAKE  SASC
 1    15   -99   1.5   -99   -99   -99   -99   -99   -99

*INITIAL CONDITIONS
@C   PCR ICDAT  ICRT  ICND  ICRN  ICRE  ICWD ICRES ICREN ICREP ICRIP ICRID ICNAME
 1    WH 01100   500     0     1     1   -99  2000    .6     0    75    15 -99
@C  ICBL  SH2O  SNH4  SNO3
 1    15   .25     1     6
 1    45   .27    .5     3
 1    90   .29    .5     1

*PLANTING DETAILS
@P PDATE EDATE  PPOP  PPOE  PLME  PLDS  PLRS  PLRD  PLDP  PLWT  PAGE  PENV  PLPH  SPRL   PLNAME
 1 01110   -99     8   7.5     S     R    75     0     5   -99   -99   -99   -99     0   -99
 2 01120   -99    75    25     T     H    20     0     5     0    21    25     3     0   -99

*IRRIGATION AND WATER MANAGEMENT
@I  EFIR  IDEP  ITHR  IEPT  IOFF  IAME  IAMT IRNAME
 1    .8   -99   -99   -99   -99   -99   -99 -99
@I IDATE  IROP IRVAL
 1 01150 IR004    30
 1 01170 IR001    40
@I  EFIR  IDEP  ITHR  IEPT  IOFF  IAME  IAMT IRNAME
 2     1   -99   -99   -99   -99   -99   -99 -99
@I IDATE  IROP IRVAL
 2 01115 IR010     0
 2 01115 IR008     4
 2 01115 IR009   100
 2 01116 IR011    50
 2 01200 IR011     0

*FERTILIZERS (INORGANIC)
@F FDATE  FMCD  FACD  FDEP  FAMN  FAMP  FAMK  FAMC  FAMO  FOCD FERNAME
 1 01110 FE005 AP002    10    60    20     0     0     0   -99 -99
 1 01150 FE010 AP001     1    90     0     0     0     0   -99 -99
 2 01119 FE002 AP015     8   100     0     0     0     0   -99 -99

*RESIDUES AND ORGANIC FERTILIZER
@R RDATE  RCOD  RAMT  RESN  RESP  RESK  RINP  RDEP  RMET RENAME
 1 01105 RE003  3000     2   -99   -99   100    20   -99 -99

*CHEMICAL APPLICATIONS
@C CDATE CHCOD CHAMT  CHME CHDEP   CHT..CHNAME
 1 01130 CH001     1 AP006   -99   -99  -99

*TILLAGE AND ROTATIONS
@T TDATE TIMPL  TDEP TNAME
 1 01106 TI003    20 -99

*ENVIRONMENT MODIFICATIONS
@E ODATE EDAY  ERAD  EMAX  EMIN  ERAIN ECO2  EDEW  EWIND ENVNAME
 1 01160 A   0 A   0 A 2.0 A   0 M 0.5 R 550 A   0 A   0

*HARVEST DETAILS
@H HDATE  HSTG  HCOM HSIZE   HPC  HBPC HNAME
 1 01240 GS000     H     A   100    80 -99

*SIMULATION CONTROLS
@N GENERAL     NYERS NREPS START SDATE RSEED SNAME....................
 1 GE              1     1     S 01100  2150 First
@N OPTIONS     WATER NITRO SYMBI PHOSP POTAS DISES  CHEM  TILL   CO2
 1 OP              Y     Y     N     N     N     N     N     Y     M
@N METHODS     WTHER INCON LIGHT EVAPO INFIL PHOTO HYDRO NSWIT MESOM MESEV MESOL
 1 ME              M     M     E     R     S     C     R     1     G     S     3
@N MANAGEMENT  PLANT IRRIG FERTI RESID HARVS
 1 MA              R     R     R     R     M
@N PLANTING    PFRST PLAST PH2OL PH2OU PH2OD PSTMX PSTMN
 1 PL          82105 82135    40   100    30    40    10
@N IRRIGATION  IMDEP ITHRL ITHRU IROFF IMETH IRAMT IREFF AVWAT IFREQ
 1 IR             30    50   100 GS000 IR004    12     1   200     3

@N GENERAL     NYERS NREPS START SDATE RSEED SNAME....................
 2 GE              1     1     S 01100  2150 Second
@N OPTIONS     WATER NITRO SYMBI PHOSP POTAS DISES  CHEM  TILL   CO2
 2 OP              Y     Y     N     Y     N     Y     N     Y     M
@N MANAGEMENT  PLANT IRRIG FERTI RESID HARVS
 2 MA              R     R     R     R     R
"""

SOILS = """\
*SOILS: made up

*MALO000001  Made        L        90 A loam
@SITE        COUNTRY          LAT     LONG SCS FAMILY
 Nowhere     None            30.0      0.0 Loamy
@ SCOM  SALB  SLU1  SLDR  SLRO  SLNF  SLPF  SMHB  SMPX  SMKE
    BN   .13     6    .4    73     1    .9 IB001 IB001 IB001
@  SLB  SLMH  SLLL  SDUL  SSAT  SRGF  SSKS  SBDM  SLOC  SLCL  SLSI  SLCF  SLNI  SLHW
    15    AP   .12   .28   .45     1   1.5   1.4   1.2    18    40   -99   .11   6.4
    45    B1   .14   .29   .44    .6     1  1.42    .6    20    40   -99   .06   6.6
    90    B2   .15    .3   .43    .2   -99  1.45    .2    22    38   -99   -99   -99

*MASA000002  Made        S        60 A sand
@ SCOM  SALB  SLU1  SLDR  SLRO  SLNF  SLPF  SMHB  SMPX  SMKE
    BN   .15     6    .6    61     1     1 IB001 IB001 IB001
@  SLB  SLMH  SLLL  SDUL  SSAT  SRGF  SSKS  SBDM  SLOC  SLCL  SLSI  SLCF  SLNI  SLHW
    60    AP   .04   .13   .38     1    15  1.55    .5     3     5   -99   -99   -99
"""

SEASONS = """\
*EXP. DATA (A): MADE0101MZ
@TRNO   HWAM  CWAM  CNAM  ADAT  MDAT  HWUM
     1  3100  7900    60   175   225   .25
     2  9200 18100   -99 01176 01228    .3
"""

SAMPLES = """\
*EXP. DATA (T): MADE0101MZ
@TRNO   DATE  LAID  CWAD  SW1D  SW2D  NI1D  NI2D  NI3D
     1 01160   1.5  1800   .21   .26    10     5     2
     2 01160   2.5  2900   -99   .28   -99   -99   -99
"""


def format_weather(year):
    head = (
        "*WEATHER DATA : made up\n\n"
        "@ INSI      LAT     LONG  ELEV   TAV   AMP REFHT WNDHT\n"
        "  MADE   30.000    0.000    40  21.0  10.0   2.0   2.0\n"
        "@DATE  SRAD  TMAX  TMIN  RAIN\n"
    )
    lines = []
    for day in range(1, datetime.date(year, 12, 31).timetuple().tm_yday + 1):
        summer = -math.cos(2 * math.pi * day / 365)
        values = (17 + 5 * summer, 27 + 5 * summer, 15 + 5 * summer, 16.0 * (day % 5 == 0))
        lines.append(f"{year % 100:02}{day:03}" + "".join(f"{value:6.1f}" for value in values))
    return head + "\n".join(lines) + "\n"


FILES = {
    "Maize/MADE0101.MZX": EXPERIMENT,
    "Maize/MADE0101.MZA": SEASONS,
    "Maize/MADE0101.MZT": SAMPLES,
    "Soil/MA.SOL": SOILS,
    "Weather/MADE0101.WTH": format_weather(2001),
}


def write_experiment(directory, *changes):
    """Write the files in DSSAT's directory layout. Each change is an (old, new) pair of texts."""
    files = dict(FILES)
    for old, new in changes:
        name = next(name for name, text in files.items() if old in text)
        files[name] = files[name].replace(old, new, 1)
    for name, text in files.items():
        (directory / name).parent.mkdir(exist_ok=True)
        (directory / name).write_text(text)
    return directory / "Maize/MADE0101.MZX"
