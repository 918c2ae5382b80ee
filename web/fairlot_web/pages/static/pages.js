// Conveniences only: every page works without them.
"use strict";

const each = (selector, act) => document.querySelectorAll(selector).forEach(act);
const pause = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds));

function prepare(root) {
  for (const time of root.querySelectorAll("time[data-local]")) {
    time.textContent = new Date(time.dateTime).toLocaleString([], { dateStyle: "medium", timeStyle: "short" });
  }
  // There is no clipboard on plain http, where the text can still be selected.
  for (const button of root.querySelectorAll("[data-copy]")) button.hidden = !navigator.clipboard;
}

// Put in place of an element the one that has its id on another page. Return whether there was one.
async function replaceFrom(address, id, signal) {
  const answer = await fetch(address, { signal });
  const fresh = new DOMParser().parseFromString(await answer.text(), "text/html").getElementById(id);
  if (!fresh) return false;
  document.getElementById(id).replaceChildren(...fresh.childNodes);
  prepare(document.getElementById(id));
  return true;
}

prepare(document);

document.addEventListener("click", async (event) => {
  const button = event.target.closest("[data-copy]");
  if (!button) return;
  await navigator.clipboard.writeText(button.dataset.copy);
  button.firstChild.textContent = "Copied";
  await pause(1500);
  button.firstChild.textContent = "Copy";
});

each("form[data-replaces]", (form) => {
  let latest;
  form.addEventListener("input", async () => {
    latest?.abort();
    const { signal } = (latest = new AbortController());
    await pause(200);
    const address = `${location.pathname}?${new URLSearchParams(new FormData(form))}`;
    // If this fails, the button still searches.
    const replaced = await replaceFrom(address, form.dataset.replaces, signal).catch(() => false);
    if (replaced) history.replaceState(null, "", address);
  });
});

each("[data-load]", async (section) => {
  section.setAttribute("aria-busy", "true");
  // If this fails, the link that stands in the section still leads there.
  await replaceFrom(section.dataset.load, section.id).catch(() => false);
  section.removeAttribute("aria-busy");
});

each("form[data-busy]", (form) => {
  form.addEventListener("submit", ({ submitter }) => {
    if (form.hasAttribute("aria-busy")) return;
    const label = submitter.textContent;
    form.setAttribute("aria-busy", "true");
    submitter.textContent = form.dataset.busy;
    // The Back button brings the page back as it was left.
    const restore = () => {
      form.removeAttribute("aria-busy");
      submitter.textContent = label;
    };
    addEventListener("pagehide", restore, { once: true });
  });
});

each("[data-progress]", async (card) => {
  const [phase, bar] = [card.querySelector("#phase"), card.querySelector("progress")];
  for (;;) {
    const answer = await fetch(card.dataset.progress).catch(() => null);
    if (!answer || answer.status >= 429) {
      phase.textContent = "Waiting for the service to answer";
      await pause(2000);
      continue;
    }
    // A job that was erased, or a session that has ended, has its own page to say so.
    const now = answer.ok && !answer.redirected ? await answer.json() : { ended: true };
    if (now.ended) return location.reload();
    if (phase.textContent !== now.phase) phase.textContent = now.phase;
    document.querySelector(".byline .badge").textContent = now.state;
    if (now.done) bar.value = now.done;
    else bar.removeAttribute("value");
    await pause(200);
  }
});

each("[data-own-zone]", (zone) => (zone.value ||= Intl.DateTimeFormat().resolvedOptions().timeZone));

each(".schedule", (section) => {
  const [zone, start] = [section.querySelector("#timezone"), section.querySelector("#start")];
  const monday = new Date();
  monday.setDate(monday.getDate() + ((8 - monday.getDay()) % 7 || 7));
  const twoDigits = (number) => String(number).padStart(2, "0");
  zone.value ||= Intl.DateTimeFormat().resolvedOptions().timeZone;
  start.value ||= `${monday.getFullYear()}-${twoDigits(monday.getMonth() + 1)}-${twoDigits(monday.getDate())}T09:00`;
});
