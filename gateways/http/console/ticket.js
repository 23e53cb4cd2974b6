// The order ticket, for the chosen symbol.

import { onSubmit } from "./actions.js";
import { post, whole } from "./api.js";
import { $, fill, h } from "./dom.js";
import { count, sideTone, words } from "./format.js";
import { readResults } from "./orders.js";
import { FIRM } from "./poll.js";
import { set, state, watch } from "./state.js";

const INSTRUCTIONS = {
  None: null,
  Hidden: { hidden: true },
  "Book only": { routing: "book_only" },
  "Post Only": { routing: "post_only" },
  ISO: { iso: true },
  Late: { late: true },
  "Primary peg": { peg: "primary" },
  "Market peg": { peg: "market" },
  "Midpoint peg": { peg: "midpoint" },
};
const form = $("ticket");

function drawButton() {
  const side = form.elements.side.value;
  $("send").textContent = `${words(side)} ${state.chosen}`;
  $("send").className = `primary wide ${sideTone(side)}`;
}

fill(
  form.elements.instruction,
  Object.keys(INSTRUCTIONS).map((name) => h("option", {}, name)),
);
form.addEventListener("change", drawButton);
watch(["chosen"], () => {
  // These were another symbol's.
  form.elements.price.value = form.querySelector(".problem").textContent = $("sent").textContent = "";
  drawButton();
});
onSubmit(form, async ({ quantity, instruction, ...terms }) => {
  const order = { ...terms, symbol: state.chosen, quantity: whole(quantity), instructions: INSTRUCTIONS[instruction] };
  $("sent").textContent = "";
  const report = await post("api/orders", { ...order, firm: FIRM }).finally(readResults);
  const { status, filled, leaves, order_id: id } = report;
  // Listed at once, so that its end is noticed even if no reading ever finds it live.
  if (leaves) set({ orders: [...state.orders.filter(({ order_id }) => order_id !== id), report] });
  const parts = [
    filled && `${count(filled)} filled`,
    leaves && `${count(leaves)} live`,
    status === "cancelled" && "cancelled",
  ];
  $("sent").textContent = `On entry: ${parts.filter(Boolean).join(", ")}`;
});
