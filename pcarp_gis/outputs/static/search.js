// Find a street from an address as people type it: with a number, a typo, a short form or the village.
// lunr finds the known words that are near a typed one. The page also gives SHORT_FORMS.

// This is the table of `remove_accents` in pcarp_adapters/names.py. A test keeps the two equal.
const LETTERS_WITHOUT_ACCENTS = {
  ø: "o",
  ł: "l",
  đ: "d",
  ð: "d",
  ħ: "h",
  ŧ: "t",
  ı: "i",
  ß: "ss",
  æ: "ae",
  œ: "oe",
  þ: "th",
  ς: "σ",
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

// A search is ranked by the sum of these costs, the least first.
const COSTS = { prefix: 1, typo: 2, inside: 3, number: 0.5, unknown: 4, untyped: 1.5, order: 0.75 };
// People whose keyboards lack these letters write them out.
const WRITTEN_OUT = { ä: "ae", ö: "oe", ü: "ue", å: "aa", ø: "oe" };

function wordsOf(text) {
  // People leave out the space in `St.John` and `Hauptstr.5`, and before a house number.
  const spaced = text.replace(/\.(?=\p{L}{3}|\d)/gu, " ").replace(/(\p{L}{4})(\d)/gu, "$1 $2");
  return folded(spaced).match(/[\p{L}\p{M}\p{N}]+/gu) ?? [];
}

function shortForm(word) {
  return (SHORT_FORMS.get(word) ?? word).replace("strasse", "str");
}

/** Return each way to write a name's words, with a bit for each word of the name that it stands for. */
function* spellings(name) {
  const writtenOut = name.toLowerCase().replace(/[äöüåø]/g, (letter) => WRITTEN_OUT[letter]);
  for (const text of new Set([name.toLowerCase(), writtenOut])) {
    const words = wordsOf(text).slice(0, 30);
    for (const forms of [words, words.map(shortForm)]) {
      yield* forms.map((word, at) => [word, 1 << at]);
      if (forms.length > 1) yield [forms.join(""), (1 << forms.length) - 1];
    }
  }
}

/**
 * Return a function that searches streets, which each have a `name` and a `locality`.
 *
 * It gives the matches, the best first. Each has its `street` and `cost`, the `rest` of the typed words, and
 * `isWhole` if the whole name was typed.
 */
function streetFinder(streets) {
  const postings = new Map();
  const post = (word, at, bits) => {
    if (!postings.has(word)) postings.set(word, new Map());
    postings.get(word).set(at, postings.get(word).get(at) | bits);
  };
  const ofLocality = new Map();
  const wordCounts = streets.map(({ name, locality }, at) => {
    let all = 0;
    for (const [word, bits] of spellings(name)) {
      post(word, at, bits);
      all |= bits;
    }
    if (!ofLocality.has(locality)) ofLocality.set(locality, [...spellings(locality)]);
    for (const [word] of ofLocality.get(locality)) post(word, at, 0);
    return bitCount(all);
  });
  const dictionary = lunr.TokenSet.fromArray([...postings.keys()].sort());

  /** Return the cheapest way in which a typed word fits each street. A `loose` search allows more. */
  function fits(word, loose) {
    const { fromString, fromFuzzyString } = lunr.TokenSet;
    const near = (pattern) => dictionary.intersect(pattern).toArray();
    const tiers = [[0, [word, shortForm(word)]]];
    if (!/^\d/.test(word)) {
      tiers.push([COSTS.prefix, near(fromString(`${word}*`))]);
      if (word.length >= 4 && word.length <= 40) tiers.push([COSTS.typo, near(fromFuzzyString(word, 1))]);
      if (loose) tiers.push([COSTS.inside, [...postings.keys()].filter((known) => known.includes(word))]);
      if (loose && word.length >= 7 && word.length <= 24)
        tiers.push([2 * COSTS.typo, near(fromFuzzyString(word, 2))]);
    }
    const found = new Map();
    for (const [cost, known] of tiers)
      for (const each of known)
        for (const [at, bits] of postings.get(each) ?? []) {
          const best = found.get(at);
          // Of two words that begin alike, such as `Mill` and `MillLane`, the typed one means the shorter.
          if (!best || (best.cost === cost && bits && (!best.bits || bits < best.bits)))
            found.set(at, { cost, bits });
        }
    return found;
  }

  /** Return how well the typed words fit one street, or nothing if they are not meant for it. */
  function match(at, words, fitsOfWords, loose) {
    const found = { street: streets[at], cost: 0, rest: [] };
    // These have a bit for each word of the name: typed at all, typed in full, and typed just before.
    let [typed, whole, last] = [0, 0, 0];
    const has = { unknown: false, village: false, typo: false, letters: false };
    words.forEach((word, position) => {
      const fit = fitsOfWords[position].get(at);
      const isNumber = /\d/.test(word) || (word.length === 1 && /^\d/.test(words[position - 1] ?? ""));
      // A number is a house's, unless the name has it and it has not been typed yet.
      if (!fit || (isNumber && (fit.cost || !(fit.bits & ~typed)))) {
        found.cost += isNumber ? COSTS.number : COSTS.unknown;
        found.rest.push(word);
        has.unknown ||= !isNumber;
        return;
      }
      found.cost += fit.cost + (fit.bits && fit.bits < last ? COSTS.order : 0);
      if (fit.cost !== COSTS.prefix && fit.cost !== COSTS.inside) whole |= fit.bits;
      typed |= fit.bits;
      last = fit.bits || last;
      has.village ||= !fit.bits;
      has.typo ||= fit.cost >= COSTS.typo;
      has.letters ||= /\D/.test(word);
    });
    found.isWhole = bitCount(whole) === wordCounts[at];
    found.cost += COSTS.untyped * (wordCounts[at] - bitCount(typed));
    if (!has.unknown) return found.isWhole || has.letters ? found : undefined;
    // Other words, such as a house's name, need the street's whole name beside them, or its village.
    const isNamed = found.isWhole || (has.village && whole & 1);
    found.isWhole &&= !has.typo;
    return isNamed && (loose || !has.typo) ? found : undefined;
  }

  function search(words, loose) {
    const known = new Map();
    const fitsOf = (word) => known.get(word) ?? known.set(word, fits(word, loose)).get(word);
    // A name that the map writes as one word may be typed as two.
    const joined = words.slice(1).flatMap((word, at) => {
      const pair = words[at] + word;
      const isKnown = postings.has(pair) || postings.has(shortForm(pair));
      return isKnown ? [[...words.slice(0, at), pair, ...words.slice(at + 2)]] : [];
    });
    const best = new Map();
    for (const reading of [words, ...joined]) {
      const fitsOfWords = reading.map(fitsOf);
      for (const at of new Set(fitsOfWords.flatMap((each) => [...each.keys()]))) {
        const found = match(at, reading, fitsOfWords, loose);
        if (found && !(best.get(at)?.cost <= found.cost)) best.set(at, found);
      }
    }
    return [...best].sort(([a, one], [b, other]) => one.cost - other.cost || a - b).map(([, found]) => found);
  }

  return (query) => {
    const words = wordsOf(query).slice(0, 12);
    const matches = search(words, false);
    return matches.length ? matches : search(words, true);
  };
}

/** Return the matches that are surely meant: the best, if they are whole names or no other street fits. */
function certainMatches(matches) {
  const [first] = matches;
  const best = matches.filter(({ cost }) => cost === first.cost);
  if (matches.every(({ street }) => street.name === first.street.name)) return best;
  return best.filter(({ isWhole }) => isWhole);
}

function bitCount(bits) {
  let count = 0;
  for (let rest = bits; rest; rest &= rest - 1) count += 1;
  return count;
}
