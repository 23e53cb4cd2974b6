// The chosen symbol's latest trades and notices, newest first.

import { $, fillLog, fillRows, h } from "./dom.js";
import { aligned, count, timeOfDay, wall } from "./format.js";
import { state, watch } from "./state.js";

watch(["trades"], () => {
  const rows = state.trades.map(({ at, price, shares, aggressor }) =>
    h(
      "tr",
      { title: aggressor ? `A ${aggressor} order removed liquidity` : "An auction" },
      h("td", { class: "dim" }, timeOfDay(wall(at))),
      h("td", { class: `number ${aggressor ?? "accent"}` }, aligned(price)),
      h("td", { class: "number" }, count(shares)),
    ),
  );
  fillRows($("trades"), rows.reverse(), "No recent trades");
});

watch(["notices"], () => {
  const items = state.notices.map(({ at, text }) => h("li", {}, h("time", {}, timeOfDay(at)), text));
  fillLog($("notices"), items.reverse(), "Halts, extensions and auction results appear here");
});
