"""DSSAT's codes, from DETAIL.CDE and the FERCH, RESCH and TILOP tables of version 4.8."""

from typing import NamedTuple

FALLOW = "FA"
CROPS = {
    **{"AL": "alfalfa", "AM": "amaranth", "BA": "barley", "BC": "carinata"},
    **{"BG": "bambara-groundnut", "BH": "bahia-grass", "BM": "bermuda-grass", "BN": "dry-bean"},
    **{"BR": "brachiaria", "BS": "sugar-beet", "CB": "cabbage", "CH": "chickpea", "CI": "chia"},
    **{"CN": "rapeseed", "CO": "cotton", "CP": "cowpea", "CS": "cassava", "FB": "faba-bean"},
    **{"FX": "flax", "HM": "hemp", "RY": "winter-rye"},
    **{"GB": "green-bean", "GG": "guinea-grass", "GY": "guar", "LT": "lentil"},
    **{"ML": "pearl-millet", "MZ": "grain-maize", "NP": "napier-grass", "PE": "pea"},
    **{"PI": "pineapple", "PN": "peanut", "PO": "perennial-peanut", "PP": "pigeon-pea"},
    **{"PR": "bell-pepper", "PT": "potato", "QU": "quinoa", "RI": "rice", "SB": "soybean"},
    **{"SC": "sugarcane", "SF": "safflower", "SG": "sorghum", "SR": "strawberry", "SS": "sesame"},
    **{"SU": "sunflower", "SW": "sweet-corn", "TF": "teff", "TM": "tomato", "TN": "tanier"},
    **{"TR": "taro", "VB": "velvet-bean", "WH": "winter-wheat"},
}
SPRING_TYPES = {"WH": "spring-wheat", "CN": "spring-rapeseed"}

PACKAGED_FERTILISERS = {
    1: "ammonium-nitrate",
    2: "ammonium-sulphate",
    4: "anhydrous-ammonia",
    5: "urea",
    6: "diammonium-phosphate",
    7: "monoammonium-phosphate",
    8: "calcium-nitrate",
    11: "calcium-ammonium-nitrate",
    17: "potassium-nitrate",
}
SLOW_FERTILISERS = (201, *range(206, 213), *range(901, 905), 909)
INHIBITORS = {
    **dict.fromkeys((202, 905, 906), "urease"),
    **dict.fromkeys((203, 205, 907, 908), "nitrification"),
    **dict.fromkeys((204, 208, 909), "both"),
}
_CODES_BY_FORMS = {  # fractions of nitrate, ammonium and urea in the N
    (0.0, 0.0, 1.0): (19, 28, 46, 65, *SLOW_FERTILISERS, *INHIBITORS),
    (0.0, 1.0, 0.0): (9, 12, 42, 44, 50, 57, 58, 59, 61, 62, 66, 67, 68, 69, 305, 306, 670),
    (1.0, 0.0, 0.0): (55, 56, 63, 64, 70, 667),
    (0.5, 0.5, 0.0): (27, 39, 40, 41, 43),
    (0.28, 0.28, 0.44): (10, 36, 37, 38, 45),
    (0.33, 0.67, 0.0): (3,),
    (0.0, 0.5, 0.5): (23,),
    (0.25, 0.25, 0.5): (29,),
    (0.2, 0.0, 0.8): (51,),
    (0.25, 0.75, 0.0): (60,),
}
FERTILISER_FORMS = {code: forms for forms, codes in _CODES_BY_FORMS.items() for code in codes}


class Placement(NamedTuple):
    """A method of application, as DSSAT's routine FertLayers distributes it."""

    method: str  # of the buried part
    buried_percent: float = 100
    is_point: bool = False  # whether all of that part goes to the layer at FDEP


BROADCAST, FOLIAR_SPRAY = 1, 6
PLACEMENTS = {
    **dict.fromkeys((BROADCAST, 3, FOLIAR_SPRAY, 11), Placement("broadcast", 0)),  # 3 is a band
    2: Placement("incorporated"),
    4: Placement("closed-slot"),  # a band beneath the surface
    5: Placement("fertigation", is_point=True),
    **dict.fromkeys((7, 8, 9, 20), Placement("closed-slot", is_point=True)),
    **{  # in a flooded field
        code: Placement("incorporated", percent)
        for code, percent in {12: 15, 13: 30, 14: 45, 15: 60, 16: 75, 17: 90, 18: 92}.items()
    },
    19: Placement("closed-slot", 95, is_point=True),
}


class Residue(NamedTuple):
    """An organic material with its default N contents."""

    name: str
    shoot_n: float  # % of dry matter, where an experiment gives none
    root_n: float = 0.9
    crop: str = ""
    apparent_age: float = 1.27  # years; that of Soil-N's stems and roots (Groenendijk et al. 2016)


RESIDUES = {
    1: Residue("crop-residue", 1.1),
    2: Residue("green-manure", 4.0, apparent_age=0.99),  # as Soil-N's leaves
    3: Residue("farmyard-manure", 4.8, apparent_age=3.16),  # as the packaged cattle manure
    4: Residue("liquid-manure", 5.0, apparent_age=1.36),  # as the packaged pig slurry
    5: Residue("dry-compost", 1.0, apparent_age=1.96),  # as the packaged compost
    6: Residue("bark", 0.4, apparent_age=3.16),
    101: Residue("legume-residue", 1.2, 0.75),
    102: Residue("cowpea-residue", 1.2, 0.75, "CP"),
    103: Residue("mucuna-residue", 3.0, 2.0, "VB"),
    104: Residue("peanut-residue", 1.2, 0.75, "PN"),
    105: Residue("pigeon-pea-residue", 3.6, 2.0, "PP"),
    106: Residue("soybean-residue", 1.2, 0.75, "SB"),
    107: Residue("alfalfa-residue", 3.6, 2.4, "AL"),
    108: Residue("chickpea-residue", 1.2, 0.75, "CH"),
    109: Residue("faba-bean-residue", 1.9, 1.2, "FB"),
    110: Residue("pea-residue", 1.9, 1.2, "PE"),
    111: Residue("vetch-residue", 3.2, 2.0),
    201: Residue("cereal-residue", 1.1),
    202: Residue("millet-residue", 1.1, 0.9, "ML"),
    203: Residue("maize-residue", 1.1, 0.9, "MZ"),
    204: Residue("sorghum-residue", 1.1, 0.9, "SG"),
    205: Residue("wheat-residue", 0.59, 0.5, "WH"),
    206: Residue("barley-residue", 1.9, 1.5, "BA"),
    207: Residue("rice-residue", 0.75, 0.6, "RI"),
    208: Residue("rye-residue", 2.0, 1.5),
    **dict.fromkeys(range(301, 307), Residue("grass-residue", 1.1)),
    401: Residue("bush-residue", 1.1),
    402: Residue("sugarcane-residue", 0.34, 0.3, "SC"),
    403: Residue("pineapple-residue", 0.88, 0.9, "PI"),
    404: Residue("cassava-residue", 1.56, 1.59, "CS"),
    999: Residue("decomposed-residue", 0.4, 0.25, apparent_age=3.16),
}

TILLAGE_MIXING = {  # % of the tilled layer, by implement
    **{1: 25, 2: 45, 3: 90, 4: 40, 5: 30, 6: 50, 7: 85, 8: 60, 9: 55, 10: 60, 11: 30, 12: 25},
    **{13: 25, 14: 25, 15: 20, 16: 15, 17: 60, 18: 25, 19: 10, 20: 10, 22: 70, 23: 20, 24: 30},
    **{25: 15, 26: 10, 31: 10, 32: 5, 33: 10, 34: 5, 35: 0, 36: 0, 37: 30, 38: 30, 39: 40},
    **{41: 90, 42: 90, 43: 5},
}
