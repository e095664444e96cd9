"""Conversions between units."""

MM_PER_CM = 10.0
CM_PER_M = 100.0
MM_PER_M = 1000.0
M2_PER_HA = 10_000.0
KG_PER_TONNE = 1000.0
KG_HA_PER_KG_M3_MM = 10.0  # a mm of water or soil is 10 m3/ha
JOULES_PER_MEGAJOULE = 1e6

SECONDS_PER_HOUR = 3600.0
DAYS_PER_YEAR = 365.25
DAYS_PER_COMMON_YEAR = 365  # the year of FAO-56, WOFOST's sun and ECOFert's rates
DAYS_PER_GREGORIAN_YEAR = 365.2425  # the year of Soil-N's rates
MG_PER_KG = 1e6
