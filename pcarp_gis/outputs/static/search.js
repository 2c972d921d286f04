// Find a street by any words of its name, whatever their case, accents or width.

// This is the table of `remove_accents` in pcarp_adapters/names.py. A test keeps the two equal.
const LETTERS_WITHOUT_ACCENTS = {
  ø: "o", ł: "l", đ: "d", ð: "d", ħ: "h", ŧ: "t", ı: "i", ß: "ss", æ: "ae", œ: "oe", þ: "th", ς: "σ",
};

/** Return text in lower case, without accents and full stops, and with single spaces between its words. */
function folded(text) {
  return text
    .normalize("NFKD")
    .toLowerCase()
    .replace(/[\u0300-\u036f'’.]/g, "")
    .replace(/[^ -~]/g, (letter) => LETTERS_WITHOUT_ACCENTS[letter] || letter)
    .replace(/[\s-]+/g, " ")
    .trim();
}

/** Return a function that gives the positions of the names that match a query, the closest first. */
function streetFinder(names) {
  let keys;
  return (query) => {
    keys = keys || names.map(folded);
    const whole = folded(query);
    const words = whole.split(" ");
    const rank = (key) => (key === whole ? 0 : key.startsWith(whole) ? 1 : key.includes(` ${whole}`) ? 2 : 3);
    const found = [...keys.keys()].filter((at) => words.every((word) => keys[at].includes(word)));
    return found.sort((a, b) => rank(keys[a]) - rank(keys[b]));
  };
}

/** Show only those rows of a table whose street matches what is typed in the input. */
function filterTable(input, table, nothingFound) {
  const rows = [...table.tBodies[0].rows];
  const find = streetFinder(rows.map((row) => row.querySelector("bdi").textContent));
  input.oninput = () => {
    const found = new Set(find(input.value));
    rows.forEach((row, at) => (row.hidden = !found.has(at)));
    nothingFound.hidden = found.size > 0;
  };
}
