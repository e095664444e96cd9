# ruff: noqa: E501
"""The same two synthetic days, 1 and 2 July 2001, in each weather format."""

import datetime

from agrofmu.files.validation import validate_record
from agrofmu.weather.daily import prepare_daily_weather, read_weather
from agrofmu.weather.source import WeatherSource
from agrofmu_components.field.period import Period
from agrofmu_components.field.site import Site

SAMPLES = {
    "own.csv": """\
date,radiation,min_temperature,max_temperature,vapour_pressure,wind_speed,rain
2001-07-01,18,10,20,1.228,2.5,0
2001-07-02,9,15,25,1.705,5,12.7
""",
    "units.csv": """\
Station Field 3;;;;;;
Day;Solar radiation [W m-2];Tmin (°F);T max, K;Dew point;Wind at 2 m (km/h);precip_in
01/07/2001;208,3333;50;293,15;10;9;0
02/07/2001;104,1667;59;298,15;15;18;0,5
""",
    "apsim.met": """\
[weather.met.weather]
latitude = 52 (DECIMAL DEGREES)
year day radn    maxt mint rain vp    wind
()   ()  (MJ/m^2) (oC) (oC) (mm) (hPa) (m/s)
2001 182 18      20   10   0    12.28 2.5
2001 183 9       25   15   12.7 17.05 5
""",
    "swap.met": """\
* Rad, Tmin, Tmax and Rain
Station,DD,MM,YYYY,Rad,Tmin,Tmax,Hum,Wind,Rain,ETref,Wet
'1',1,7,2001,18000.0,10.0,20.0,1.228,2.5,0.0,3.0,0.0
'1',2,7,2001,9000.0,15.0,25.0,1.705,5.0,12.7,2.0,0.25
""",
    "swap.001": """\
*****************
 Station    DD MM YYYY    RAD Tmin Tmax   HUM WIND RAIN ETref
*           nr nr   nr  kJ/m2    C    C   kPa  m/s   mm    mm
 'De Hoek'   1  7 2001 18000.  10.  20. 1.228  2.5   0. -99.9 ! dry
 'De Hoek'   2  7 2001  9000.  15.  25. 1.705   5. 12.7 -99.9
* End of table
""",
    "cabo.001": """\
* Station name: made up
   5.67  51.97     7.  -0.18 -0.55
   1 2001 182 18000.  10.0  20.0   1.228   2.5   0.0
-999 2001 183      1     1     1       3     1     1
   1 2001 183  9000.  15.0  25.0   1.705   5.0  12.7
""",
    "pcse.csv": """\
## Site Characteristics
Station = 'Made, up'
Longitude = 5; Latitude = 52; Elevation = 7; AngstromA = 0.2; AngstromB = 0.6; HasSunshine = False
## Daily weather observations (missing values are NaN)
DAY,IRRAD,TMIN,TMAX,VAP,WIND,RAIN,SNOWDEPTH
20010701,18000,10,20,1.228,2.5,0,NaN
20010702,9000,15,25,1.705,5,12.7,NaN
""",
    "MADE0101.WTH": """\
*WEATHER DATA : made up

@ INSI      LAT     LONG  ELEV   TAV   AMP REFHT WNDHT
  MADE   52.000    5.000    10  10.0  15.0  2.00  2.00
@DATE  SRAD  TMAX  TMIN  RAIN   PAR  DEWP  WIND  EVAP
01182  18.0  20.0  10.0   0.0        10.0 216.0
01183   9.0E 25.0  15.0  12.7  20.0  15.0 432.0   -99
""",
    "power.csv": """\
-BEGIN HEADER-
NASA/POWER Source Native Resolution Daily Data
Dates (month/day/year): 07/01/2001 through 07/02/2001 in LST
parameter(s):
ALLSKY_SFC_SW_DWN     CERES SYN1deg All Sky Surface Shortwave Downward Irradiance (kW-hr/m^2/day)
PRECTOTCORR           MERRA-2 Precipitation Corrected (mm/day)
-END HEADER-
YEAR,MO,DY,ALLSKY_SFC_SW_DWN,T2M,T2M_MIN,T2M_MAX,T2MDEW,WS10M,WS2M,PRECTOTCORR
2001,7,1,5.0,15,10,20,10,3.3,2.5,0
2001,7,2,2.5,20,15,25,15,6.7,5,12.7
""",
    "knmi.txt": """\
# RH        : Daily precipitation amount (in 0.1 mm) (-1 for <0.05 mm)
# STN,YYYYMMDD,   FG,   TG,   TN,   TX,   SQ,    Q,   DR,   RH,   UG,   UX,   UN, EV24

  260,20010701,   25,  150,  100,  200,   80, 1800,    0,   -1,   69,   95,   50,   30
  260,20010702,   50,     ,  150,  250,   -1,  900,   60,  127,   70,   95,   50,   20
""",
    "daisy.dwf": """\
dwf-0.0 -- made up
Station: Made up
Latitude: 52 dgNorth
ScreenHeight: 2.0 m
# Gauges catch too little.
PrecipCorrect: 1 1 1 1 1 1 1.27 1 1 1 1 1
------------------------------------
Year Month Day GlobRad T_min T_max Precip VapPres Wind
year month mday W/m^2 dgC dgC mm/d Pa m/s
2001 7 1 208.3333 10 20 0 1228 2.5
2001 7 2 104.1667 15 25 10 1705 5
""",
    "open-meteo.csv": """\
latitude,longitude,elevation,utc_offset_seconds,timezone,timezone_abbreviation
52.0,5.0,7.0,7200,Europe/Amsterdam,CEST

time,temperature_2m_max (°C),temperature_2m_min (°C),rain_sum (mm),precipitation_sum (mm),\
shortwave_radiation_sum (MJ/m²),dew_point_2m_mean (°C),wind_speed_10m_max (km/h),wind (km/h)
2001-07-01,20.0,10.0,0.00,0.00,18.00,10.0,30.0,9.0
2001-07-02,25.0,15.0,10.00,12.70,9.00,15.0,40.0,18.0
""",
}
# These lack wind, and the last three have only temperatures and rain.
SPARSE_SAMPLES = {
    "daymet.csv": """\
Latitude: 52.0  Longitude: 5.0
Elevation: 7 meters
All years; all variables; Daymet Software Version 4.0
year,yday,dayl (s),prcp (mm/day),srad (W/m^2),swe (kg/m^2),tmax (deg c),tmin (deg c),vp (Pa)
2001,182,60000.00,0.00,300.00,0.00,20.00,10.00,1228.00
2001,183,60000.00,12.70,150.00,0.00,25.00,15.00,1705.00
""",
    "silo.txt": """\
"17701231 365 31-12-1770  -99.9 999  -99.9 999 9999.9 999 999.9 999 999.9 999 999.9 999 999 999"
" This file is SPACE DELIMITED, with daily rain, radiation, max and min temperatures."
" * Patched Point data for station: 99999 MADE UP     Lat: 52.00 Long: 5.00"
" * Elevation:   7 m "
" "
Date       Day Date2      T.Max Smx T.Min Smn Rain   Srn  Evap Sev Radn   Ssl VP    Svp RHmaxT RHminT
(yyyymmdd)  () (ddmmyyyy)  (oC)  ()  (oC)  ()   (mm)  ()  (mm)  () (MJ/m2) () (hPa)  ()   (%)    (%)
20010701   182  1-07-2001  20.0  25  10.0  25    0.0  25   3.8  25  18.0   25  12.3  25   52.5  100.0
20010702   183  2-07-2001  25.0  25  15.0  25   12.7  25   1.6  25   9.0   25  17.1  25   53.8  100.0
""",
    "silo.csv": """\
station,YYYY-MM-DD,daily_rain,daily_rain_source,max_temp,min_temp,vp,radiation,metadata
99999,2001-07-01,    0.0,0, 20.0, 10.0, 12.3, 18.0,"name=MADE UP"
99999,2001-07-02,   12.7,0, 25.0, 15.0, 17.1,  9.0,"latitude=  52.0000"
99999,,,,,,,,"elevation=   7.0 m"
""",
    "dwd.txt": """\
STATIONS_ID;MESS_DATUM;QN_4; RSK;RSKF; SDK; VPM; TMK; UPM; TXK; TNK; TGK;eor
   1;20010701;    3;   0.0;   0;-999;  12.3;  15.0;  72.00;  20.0;  10.0;   8.0;eor
   1;20010702;    3;  12.7;   6;-999;  17.1;  20.0;  73.00;  25.0;  15.0;-999;eor
""",
    "ghcn.dly": "".join(
        f"XXM00000001200107{element}{first:5}  S{second:5}  S{'-9999   ' * 29}\n"
        for element, first, second in [("TMAX", 200, 250), ("TMIN", 100, 150), ("PRCP", 0, 127)]
    ),
    "ghcn.csv": """\
XXM00000001,20010701,TMAX,200,,,S,
XXM00000001,20010701,TMIN,100,,,S,
XXM00000001,20010701,PRCP,0,T,,S,0700
XXM00000001,20010701,SNWD,0,,,S,
XXM00000001,20010702,TMAX,250,,,S,
XXM00000001,20010702,TMIN,150,,,S,
XXM00000001,20010702,PRCP,127,,,S,0700
""",
}
_AQUACROP_START = """\
Made up
     1  : Daily records (1=daily, 2=10-daily and 3=monthly data)
     1  : First day of record (1, 11 or 21 for 10-day or 1 for months)
     7  : First month of record
  2001  : First year of record (1901 if not linked to a specific year)

"""
AQUACROP = {
    "Made.CLI": "Made up\n 7.1  : AquaCrop Version (August 2023)\nMade.Tnx\nMade.ETo\nmade.plu\nA.CO2\n",
    "Made.Tnx": _AQUACROP_START + "  Tmin (C)   TMax (C)\n=======\n  10.0  20.0\n  15.0\t25.0\n",
    "Made.ETo": _AQUACROP_START + "  Average ETo (mm/day)\n=======\n  3.0\n  2.0\n",
    "Made.PLU": _AQUACROP_START + "  Total Rain (mm)\n=======\n  0.0\n  12.7\n  1.0\n",
}


def load_weather(directory, file, start="2001-07-01", end="2001-07-02", site=None, **options):
    """Return the daily weather and diagnostics of a run, by default at 52 degrees north."""
    source = validate_record(WeatherSource, {"file": file, **options})
    period = Period(*map(datetime.date.fromisoformat, (start, end)))
    site = site or Site(latitude=52)
    weather, diagnostics = prepare_daily_weather(
        read_weather(source, directory, site), source, site, period
    )
    return weather, list(map(str, diagnostics))
