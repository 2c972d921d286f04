"""The paper's methods, as published: BIH, DGA, PGA and IGA, and two classic constructions."""
