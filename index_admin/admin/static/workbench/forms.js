// Searching for securities, narrowing tables, and showing progress. Every form also works without this.
"use strict";

function suggestSecurities(input) {
  const list = document.createElement("datalist");
  list.id = `${input.id}-found`;
  input.after(list);
  input.setAttribute("list", list.id);
  let timer;
  const search = async () => {
    const asked = input.value;
    const response = await fetch(`${input.dataset.search}?q=${encodeURIComponent(asked)}`);
    if (!response.ok || response.redirected) return;
    const { securities } = await response.json();
    if (asked === input.value) list.replaceChildren(...securities.map((each) => new Option(each.about, each.ticker)));
  };
  input.addEventListener("focus", search, { once: true });
  input.addEventListener("input", () => {
    clearTimeout(timer);
    timer = setTimeout(search, 150);
  });
}

function showIfItApplies(input) {
  const other = input.form.elements[input.dataset.if];
  const follow = () => (input.closest(".wb-field").hidden = input.disabled = other.value !== input.dataset.is);
  other.addEventListener("change", follow);
  follow();
}

function narrowRows(input) {
  const rows = [...input.closest("section").querySelectorAll("tbody tr")];
  input.addEventListener("input", () => {
    const wanted = input.value.trim().toLowerCase();
    for (const row of rows) row.hidden = !row.textContent.toLowerCase().includes(wanted);
  });
}

function showBusy(form) {
  const working = form.querySelector(".wb-working");
  let timer;
  form.addEventListener("submit", (event) => {
    if (form.hasAttribute("aria-busy")) return event.preventDefault();
    form.setAttribute("aria-busy", "true");
    timer = setTimeout(() => (working.hidden = false), 500);
  });
  addEventListener("pageshow", (event) => {
    if (!event.persisted) return;
    clearTimeout(timer);
    form.removeAttribute("aria-busy");
    working.hidden = true;
  });
}

async function followJob(card) {
  const [label, bar] = card.querySelector(".wb-working").children;
  for (let pause = 250; ; pause = Math.min(1.5 * pause, 1500)) {
    await new Promise((resolve) => setTimeout(resolve, pause));
    try {
      const response = await fetch(card.dataset.progress);
      // The login has run out, or the job may no longer be seen. The page itself says which.
      if (response.redirected || [403, 404].includes(response.status)) return location.reload();
      const state = await response.json();
      if (!state.open) return location.reload();
      label.textContent = state.text;
      if (state.percent === null) bar.removeAttribute("value");
      else bar.value = state.percent;
    } catch {
      label.textContent = "The server does not answer. Trying again";
    }
  }
}

document.querySelectorAll("input[data-search]").forEach(suggestSecurities);
document.querySelectorAll("[data-if]").forEach(showIfItApplies);
document.querySelectorAll("input[data-narrow]").forEach(narrowRows);
document.querySelectorAll("form.wb-entry").forEach(showBusy);
document.querySelectorAll("[data-progress]").forEach(followJob);
document.addEventListener("click", (event) => {
  const menu = document.querySelector(".wb-menu[open]");
  if (menu && !menu.contains(event.target)) menu.open = false;
});
// Unfold writes a chosen file's name into the nearest text box, which here is another field, such as the source.
document.addEventListener("change", (event) => event.target.type === "file" && event.stopPropagation(), true);
document.querySelector('[hx-get*="extended"]')?.setAttribute("placeholder", "Find an index or proposal");
addEventListener("load", () => document.querySelector("[data-preview]")?.scrollIntoView());
