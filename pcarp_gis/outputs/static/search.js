// Finding a street by any words of its name, whatever their case, accents or width.
function folded(text) {
  const letters = { ß: "ss", ø: "o", ł: "l", đ: "d", ħ: "h", ı: "i", æ: "ae", œ: "oe" };
  return text
    .normalize("NFKD")
    .toLowerCase()
    .replace(/[\u0300-\u036f'’.]/g, "")
    .replace(/[ßøłđħıæœ]/g, (letter) => letters[letter])
    .replace(/[\s-]+/g, " ")
    .trim();
}

/** A function that gives the positions of the names that match a query, the closest first. */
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

function filterTable(input, table, nothingFound) {
  const rows = [...table.tBodies[0].rows];
  const find = streetFinder(rows.map((row) => row.querySelector("bdi").textContent));
  input.oninput = () => {
    const found = new Set(find(input.value));
    rows.forEach((row, at) => (row.hidden = !found.has(at)));
    nothingFound.hidden = found.size > 0;
  };
}
