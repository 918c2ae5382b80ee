// Conveniences for the participant's form: a search, a running count, and choosing from the list.
"use strict";

const form = document.getElementById("answer");
if (form) {
  const [tally, finder] = [document.getElementById("tally"), document.getElementById("finder")];
  const rows = [...form.querySelectorAll(".offer > li")];
  const slots = [...form.querySelectorAll("select")];
  const buttons = [...form.querySelectorAll(".offer button")];

  const update = (changed) => {
    const chosen = slots.map((slot) => slot.value);
    for (const button of buttons) {
      const place = chosen.indexOf(button.value) + 1;
      button.textContent = place ? `Remove choice ${place}` : "Add";
      button.classList.toggle("primary", place > 0);
    }
    slots.forEach((slot, at) => {
      const twice = slot.value && chosen.indexOf(slot.value) < at;
      slot.setCustomValidity(twice ? "You have chosen this one already." : "");
    });
    const said = changed ? ["Not saved yet."] : [];
    if (slots.length) said.unshift(`${chosen.filter(Boolean).length} of ${slots.length} chosen.`);
    if (form.dataset.points) {
      const boxes = [...form.querySelectorAll("[type=number]")];
      const left = form.dataset.points - boxes.reduce((sum, box) => sum + Number(box.value), 0);
      said.unshift(left < 0 ? `${-left} too many.` : `${left} left to give.`);
    }
    tally.textContent = said.join(" ");
  };

  form.addEventListener("input", ({ target }) => target.name && update(true));
  for (const button of buttons) {
    button.hidden = false;
    button.addEventListener("click", () => {
      const chosen = slots.map((slot) => slot.value).filter(Boolean);
      const next = chosen.includes(button.value) ? chosen.filter((code) => code !== button.value) : [...chosen, button.value];
      if (next.length > slots.length) return void (tally.textContent = "Your list is full. Remove one first.");
      slots.forEach((slot, at) => (slot.value = next[at] ?? ""));
      update(true);
    });
  }
  update(false);

  if (finder) {
    const plain = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();
    const texts = rows.map((row) => plain([...row.querySelectorAll("bdi, .prose")].map((part) => part.textContent).join(" ")));
    finder.hidden = false;
    finder.addEventListener("keydown", (event) => event.key === "Enter" && event.preventDefault());
    finder.addEventListener("input", ({ target }) => {
      const words = plain(target.value).split(/\s+/);
      rows.forEach((row, at) => (row.hidden = !words.every((word) => texts[at].includes(word))));
      document.getElementById("found").textContent = `${rows.filter((row) => !row.hidden).length} of ${rows.length} shown.`;
    });
  }
}
