// Reading the venue: once a second, and at once when something has happened. A hidden tab reads nothing.

import { find, get, request, symbolPath } from "./api.js";
import { SECOND, wall } from "./format.js";
import { set, state } from "./state.js";

export const PAGE = 50;
export const FIRM = "CONSOLE";
export const OWNER = `@${FIRM}`;
const SHORTEST_PAUSE = 150;
const PATIENCE = 5 * SECOND;

let wanted = false;
let wake = () => {};

export function refresh() {
  wanted = true;
  wake();
}

export function choose(symbol) {
  if (symbol === state.chosen) return;
  history.replaceState(null, "", `#${encodeURIComponent(symbol)}`);
  set({ chosen: symbol, whichAuction: "" });
  refresh();
}

export async function pollForEver() {
  const pause = (length) => new Promise((resolve) => setTimeout(resolve, length));
  document.addEventListener("visibilitychange", refresh);
  for (;;) {
    wanted = false;
    if (!document.hidden && state.link !== "locked") await readAll();
    await pause(SHORTEST_PAUSE);
    if (!wanted) await Promise.race([pause(SECOND - SHORTEST_PAUSE), new Promise((resolve) => (wake = resolve))]);
  }
}

/** A lost network gives no error, only silence. So does a long jump, but then this route still answers. */
async function explainSilence() {
  const { clock } = state;
  const answers = await request("api/venue", { signal: AbortSignal.timeout(PATIENCE) }).catch(() => null);
  if (state.clock === clock) set(answers ? { busy: true } : { link: "away", busy: false });
}

async function readAll() {
  const silence = setInterval(explainSilence, 2 * SECOND);
  try {
    if (state.link !== "live") set({ venue: await get("api/venue") });
    const clock = await get("api/clock");
    set({ clock: { ...clock, now: wall(clock.now), readAt: performance.now() } });
    await Promise.all([readSymbols().then(readChosen), readOrders(), state.view === "fix" && readSessions()]);
    if (state.link !== "live") set({ link: "live" });
  } catch (error) {
    set({ link: error.status === 401 ? "locked" : "away" });
  } finally {
    clearInterval(silence);
    if (state.busy) set({ busy: false });
  }
}

async function readSymbols() {
  const { prefix, start } = state;
  const read = (prefix) => get("api/symbols", { prefix, start, limit: PAGE + 1, depth: 0 });
  let symbols = await read(prefix.toUpperCase());
  if (!symbols.length && prefix !== prefix.toUpperCase()) symbols = await read(prefix);
  if (prefix !== state.prefix || start !== state.start) return;
  set({ symbols: symbols.slice(0, PAGE), hasMore: symbols.length > PAGE });
  if (!state.chosen && symbols.length) choose((symbols.find((s) => s.state === "quote_only") ?? symbols[0]).symbol);
}

async function readChosen() {
  const { chosen, whichAuction } = state;
  if (!chosen) return;
  const [symbol, auctions, explanation] = await Promise.all([
    find(symbolPath(chosen), { depth: 0 }),
    find(symbolPath(chosen, "/auctions")),
    find(symbolPath(chosen, "/explain"), Object.fromEntries(new URLSearchParams(whichAuction))),
  ]);
  if (chosen !== state.chosen || whichAuction !== state.whichAuction) return;
  set({ symbol, auctions: auctions ?? [], explanation });
  if (!symbol) choose("");
}

async function readOrders() {
  const before = state.orders;
  const orders = await get("api/orders", { owner: OWNER, limit: 200 });
  if (state.orders === before && JSON.stringify(orders) !== JSON.stringify(before)) set({ orders });
}

async function readSessions() {
  const { session } = state;
  const [sessions, messages, refusals] = await Promise.all([
    get("api/sessions"),
    find("api/messages", { comp_id: session, limit: 200 }),
    get("api/refused-logons"),
  ]);
  if (session === state.session) set({ sessions, refusals, messages: messages ?? [], session: messages && session });
}
