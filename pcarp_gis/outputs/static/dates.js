// The next collections, as from the reader's own today.
function showComing(coming, shown, ended) {
  const now = new Date();
  const today = new Date(now - 60000 * now.getTimezoneOffset()).toISOString().slice(0, 10);
  for (const element of document.querySelectorAll(".coming")) {
    const next = coming[element.dataset.days].filter(([date]) => date >= today).slice(0, shown);
    element.textContent = next.map(([, words]) => words).join(" · ") || ended;
  }
}
