// The list of symbols, a page at a time.

import { $, fillRows, h, onChoice, rowButton } from "./dom.js";
import { STATE_TONES, aligned, count, words } from "./format.js";
import { PAGE, choose, refresh } from "./poll.js";
import { set, state, watch } from "./state.js";

function turnTo(changes) {
  set(changes);
  refresh();
  $("symbol-table").parentElement.scrollTop = 0;
}

watch(["symbols", "chosen"], () => {
  const { symbols, chosen, start, prefix, hasMore } = state;
  const stop = symbols.find(({ symbol }) => symbol === chosen) ?? symbols[0];
  const rows = symbols.map((view) =>
    h(
      "tr",
      { "data-key": view.symbol, class: view.symbol === chosen ? "chosen" : null, title: view.symbol },
      h("td", {}, rowButton(view.symbol, view === stop)),
      h("td", {}, h("span", { class: `badge ${STATE_TONES[view.state]}` }, words(view.state))),
      h("td", { class: "number" }, aligned(view.last_sale ?? "–")),
    ),
  );
  fillRows($("symbols"), rows, prefix ? `No symbol starts with ${prefix}` : "");
  $("pager").hidden = !start && !hasMore;
  $("page").textContent = `${count(start + 1)} to ${count(start + symbols.length)}`;
  $("previous-page").disabled = !start;
  $("next-page").disabled = !hasMore;
});

onChoice($("symbols"), choose);
$("filter").addEventListener("input", ({ target }) => turnTo({ prefix: target.value.trim(), start: 0 }));
$("previous-page").addEventListener("click", () => turnTo({ start: Math.max(0, state.start - PAGE) }));
$("next-page").addEventListener("click", () => turnTo({ start: state.start + PAGE }));
document.addEventListener("keydown", (event) => {
  if (event.key !== "/" || event.target.closest("input, select, dialog")) return;
  $("filter").select();
  event.preventDefault();
});
