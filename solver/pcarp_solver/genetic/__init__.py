"""The paper's chromosome, SPLIT, ELOX and population, which every method shares."""
