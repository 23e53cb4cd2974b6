// Halt, resume, extend and IPO. The buttons are never disabled: the venue decides, and says why not.

import { attempt, onSubmit } from "./actions.js";
import { post, symbolPath, whole } from "./api.js";
import { $ } from "./dom.js";
import { choose } from "./poll.js";
import { state } from "./state.js";

const [extension, ipo] = [$("extend").querySelector("form"), $("ipo").querySelector("form")];

for (const action of ["halt", "resume"]) {
  $(action).addEventListener("click", () => attempt(() => post(symbolPath(state.chosen, `/${action}`))));
}

$("open-extend").addEventListener("click", () => {
  extension.elements.reason.value = state.symbol?.auction?.kind === "ipo" ? "underwriter" : "technical";
  $("extend").showModal();
});
onSubmit(extension, ({ reason, seconds }) =>
  post(symbolPath(state.chosen, "/extend"), { reason, seconds: whole(seconds) }),
);

$("open-ipo").addEventListener("click", () => $("ipo").showModal());
onSubmit(ipo, async ({ symbol, quote_only_minutes: minutes, max_random_seconds: seconds, ...terms }) => {
  const body = { ...terms, quote_only_minutes: whole(minutes), max_random_seconds: whole(seconds) };
  choose((await post(symbolPath(symbol, "/ipo"), body)).symbol);
  ipo.reset();
});
