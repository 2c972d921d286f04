"""Lists persons per household by country. Source: United Nations, Household Size and Composition 2019."""

from pcarp_gis.scenario.service import DemandSection

PERSONS = {
    "AF": 8.0, "AL": 3.3, "AM": 3.5, "AO": 4.8, "AR": 3.3, "AT": 2.3, "AU": 2.5, "AW": 2.9, "AZ": 4.5,
    "BD": 4.5, "BE": 2.4, "BF": 5.9, "BG": 2.3, "BI": 4.8, "BJ": 5.2, "BM": 2.3, "BO": 3.5, "BR": 3.3,
    "BS": 3.4, "BW": 3.5, "BY": 2.5, "CA": 2.4, "CD": 5.3, "CF": 4.9, "CG": 4.3, "CH": 2.2, "CI": 5.1,
    "CL": 3.6, "CM": 5.0, "CN": 3.4, "CO": 3.5, "CR": 3.5, "CU": 3.1, "CY": 2.7, "CZ": 2.4, "DE": 2.0,
    "DO": 3.5, "EC": 3.8, "EE": 2.3, "EG": 4.1, "ES": 2.7, "ET": 4.6, "FI": 2.1, "FJ": 4.6, "FR": 2.2,
    "GA": 4.1, "GB": 2.3, "GE": 3.3, "GF": 3.5, "GH": 3.5, "GM": 8.2, "GN": 6.2, "GP": 2.3, "GR": 2.4,
    "GT": 4.8, "GY": 3.8, "HK": 2.8, "HN": 4.5, "HR": 2.8, "HT": 4.3, "HU": 2.6, "ID": 3.9, "IE": 2.8,
    "IL": 3.1, "IM": 2.3, "IN": 4.6, "IQ": 7.7, "IR": 3.5, "IT": 2.4, "JM": 3.1, "JO": 4.7, "JP": 2.3,
    "KE": 3.6, "KG": 4.2, "KH": 4.6, "KM": 5.4, "KR": 2.5, "KZ": 3.5, "LA": 5.8, "LI": 2.3, "LR": 4.9,
    "LS": 3.3, "LT": 2.3, "LU": 2.4, "LV": 2.6, "MA": 5.2, "MD": 2.9, "ME": 3.2, "MG": 4.9, "ML": 5.8,
    "MM": 4.2, "MN": 4.3, "MO": 3.1, "MQ": 2.2, "MT": 2.9, "MU": 3.5, "MV": 5.4, "MW": 4.5, "MX": 3.7,
    "MY": 4.6, "MZ": 4.4, "NA": 4.2, "NE": 5.9, "NG": 4.9, "NI": 4.9, "NL": 2.2, "NO": 2.2, "NP": 4.2,
    "NZ": 2.7, "OM": 8.0, "PA": 3.7, "PE": 3.8, "PG": 5.4, "PH": 4.2, "PK": 6.8, "PL": 2.8, "PR": 2.7,
    "PS": 5.5, "PT": 2.7, "PY": 4.6, "RE": 2.6, "RO": 2.9, "RS": 2.9, "RU": 2.6, "RW": 4.3, "SC": 3.8,
    "SD": 5.6, "SG": 3.3, "SI": 2.5, "SK": 2.8, "SL": 5.9, "SN": 8.7, "SR": 3.9, "SS": 5.9, "SV": 4.1,
    "SZ": 4.7, "TD": 5.8, "TG": 4.6, "TH": 3.7, "TJ": 6.0, "TK": 5.2, "TL": 5.3, "TR": 4.1, "TT": 3.3,
    "TZ": 4.9, "UA": 2.5, "UG": 4.5, "US": 2.5, "UY": 2.8, "UZ": 5.2, "VE": 4.3, "VN": 3.8, "WS": 6.8,
    "YE": 6.7, "YT": 4.1, "ZA": 3.4, "ZM": 5.1, "ZW": 4.1,
}  # fmt: skip
DEFAULT_PERSONS = 2.4
"""This holds for countries that the table lacks. Most of those are small and in Europe."""


def persons_in(country: str | None, demand: DemandSection) -> float:
    """Return the persons per household: the scenario's figure, or else the country's."""
    return demand.persons_per_household or PERSONS.get(country or "", DEFAULT_PERSONS)
