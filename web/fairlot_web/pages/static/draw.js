// Repeat the draw on a participant's page: from digest and seed to the ticket, and from that to their items.
"use strict";

document.querySelectorAll("[data-draw]").forEach(async (section) => {
  const { digest, seed, tickets, ticket, spans, received } = JSON.parse(section.dataset.draw);

  async function draw(withSeed) {
    const drawn = Number(BigInt(`0x${await sha256(`${digest}:${withSeed}`)}`) % BigInt(tickets));
    const covering = (stretches) => stretches.filter(([start, stop]) => start <= drawn && drawn < stop);
    return { drawn, items: spans.flatMap(([item, stretches]) => covering(stretches).map(() => item)) };
  }

  // U+2068 and U+2069 keep a right-to-left name from reordering what stands beside it.
  const listed = (items) => items.map((item) => `\u2068${item}\u2069`).join(", ") || "nothing";
  const sorted = (items) => JSON.stringify([...items].sort());

  const { drawn, items } = await draw(seed);
  const agrees = drawn === ticket && sorted(items) === sorted(received);
  const verdict = section.querySelector("#verdict");
  verdict.className = `notice ${agrees ? "plain" : "bad"}`;
  // Agreement shows only that the page's arithmetic is right, so it is neither green nor put forward.
  verdict.closest("details").open ||= !agrees;
  verdict.textContent =
    `Your browser repeated the draw and got ticket ${drawn}, which gives you ${listed(items)}. ` +
    (agrees ? "That matches." : "That is not what this page says. Tell your organiser.");

  if (tickets === 1) return;
  section.querySelector("#other").hidden = false;
  section.querySelector("#other-seed").addEventListener("input", async ({ target }) => {
    const other = await draw(target.value);
    section.querySelector("#other-outcome").value = `Ticket ${other.drawn}, which gives you ${listed(other.items)}.`;
  });
});
