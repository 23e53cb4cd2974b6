// The chosen symbol's book, trades, bands and notices: its history, continued by the stream.

import { get, openSocket, symbolPath } from "./api.js";
import { AUCTIONS, MINUTE, SECOND, count, moment, parsePrice, timeOfDay, wall, words } from "./format.js";
import { refresh } from "./poll.js";
import { set, state, watch } from "./state.js";

const KEPT = 50;
const MOST_POINTS = 4000;
const QUIET = new Set(["book_changed", "traded"]); // the rest may change what is polled

let socket = null;
let following = "";
let lastRead = Promise.resolve();

const point = (at, price) => ({ at: wall(at), price: parsePrice(price) });
const hasBands = ({ event }) => event === "bands_changed" || event === "symbol";

function band(event) {
  const { lower, upper } = event.bands ?? event;
  return { at: wall(event.at), lower: parsePrice(lower), upper: parsePrice(upper) };
}

// An auction's end has no Indicative Price, which ends the line.
const indicative = (event) => ({ at: wall(event.at), indicative: parsePrice(event.indicative_price) });

function noticeText(event) {
  switch (event.event) {
    case "state_changed":
      return words(event.state) + (event.halt_cause ? ` (${event.halt_cause.replace("_", " ")})` : "");
    case "auction_held":
      return `${AUCTIONS[event.kind]}: ${event.shares ? `${count(event.shares)} shares at ${event.price}` : "no match"}`;
    case "official_price":
      return `The official ${event.which} is ${event.price}`;
    case "band_state_changed":
      return event.band_state === "normal" ? "Quotes are within the bands again" : `${words(event.band_state)} State`;
    case "short_sale_test_started":
      return "The short sale test is in force (Rule 201)";
    case "circuit_breaker_tripped":
      return `Level ${event.level} circuit breaker, until ${timeOfDay(wall(event.until))}`;
    default:
      return event.text;
  }
}

const notices = (events) => events.map((e) => ({ at: wall(e.at), text: noticeText(e) })).filter(({ text }) => text);

function changeBook(event) {
  for (const side of ["bids", "asks"]) {
    const levels = state.book[side];
    if (event.whole) levels.clear();
    for (const { price, size } of event[side]) size ? levels.set(price, size) : levels.delete(price);
  }
  set({ book: state.book });
}

/** Past the limit, the older half keeps every other point. */
const thinned = (points) =>
  points.length > MOST_POINTS ? points.filter((_, index) => index % 2 || index > points.length / 2) : points;

function take(events) {
  const named = (name) => events.filter(({ event }) => event === name);
  const [trades, bands, told] = [named("traded"), events.filter(hasBands), notices(events)];
  named("book_changed").forEach(changeBook);
  if (trades.length) {
    const prices = thinned([...state.prices, ...trades.map(({ at, price }) => point(at, price))]);
    set({ prices, trades: [...state.trades, ...trades].slice(-KEPT) });
  }
  if (bands.length) set({ bands: [...state.bands, ...bands.map(band)].slice(-MOST_POINTS) });
  const information = events.filter(({ event }) => event === "auction_information" || event === "auction_held");
  if (information.length)
    set({ indicative: [...state.indicative, ...information.map(indicative)].slice(-MOST_POINTS) });
  if (told.length) set({ notices: [...state.notices, ...told].slice(-KEPT) });
  if (events.some(({ event }) => !QUIET.has(event))) refresh();
}

/** The history and the stream overlap, so what both hold is kept once. */
function merged(past, live, key, at = (item) => item.at) {
  const known = new Set(live.map(key));
  return [...past.filter((item) => !known.has(key(item))), ...live].sort((a, b) => at(a) - at(b));
}

/** One at a time, so that running down the list of symbols does not set the venue reading for each. */
function readHistory() {
  const asked = socket;
  lastRead = lastRead.then(() => socket === asked && mergeHistory(asked));
}

async function mergeHistory(asked) {
  const since = moment(state.clock.now - Math.max(state.minutes, 60) * MINUTE);
  const past = await get(symbolPath(following, "/history"), { since }).catch(() => null);
  if (!past || socket !== asked) return;
  // With no change on record, the bands in force have stood at least since the first trade on record.
  const unchanged = past.bars.length && state.bands.length ? [{ ...state.bands[0], at: wall(past.bars[0].at) }] : [];
  const at = (item) => item.at;
  const tradeKey = (trade) => `${trade.at} ${trade.match_id}`;
  const told = notices([...past.notices, ...past.auctions]);
  set({
    prices: thinned(
      merged(
        past.bars.map((bar) => point(bar.at, bar.close)),
        state.prices,
        at,
      ),
    ),
    bands: merged(past.bands.length ? past.bands.map(band) : unchanged, state.bands, at),
    indicative: merged(
      [...past.information, ...past.auctions].map(indicative),
      state.indicative,
      (i) => `${i.at} ${i.indicative}`,
    ),
    trades: merged(past.trades, state.trades, tradeKey, (trade) => wall(trade.at)).slice(-KEPT),
    notices: merged(told, state.notices, (notice) => `${notice.at} ${notice.text}`).slice(-KEPT),
  });
}

function follow() {
  const symbol = state.link === "live" ? state.chosen : "";
  if (socket && symbol === following) return;
  socket?.close();
  [socket, following] = [null, symbol];
  if (!symbol) return;
  set({ book: { bids: new Map(), asks: new Map() }, prices: [], bands: [], indicative: [], trades: [], notices: [] });
  const opened = (socket = openSocket("api/stream", { symbols: symbol }));
  // After the first frame, nothing can fall between the history and the stream.
  opened.addEventListener("message", () => socket === opened && readHistory(), { once: true });
  opened.addEventListener("message", ({ data }) => socket === opened && take(JSON.parse(data)));
  opened.addEventListener("close", ({ reason }) => {
    if (socket !== opened) return;
    socket = null;
    if (reason) set({ notices: [...state.notices, { at: state.clock.now, text: reason }] });
    refresh();
    setTimeout(follow, SECOND);
  });
}

/** The bands of a symbol that nobody has touched today change without an event. */
function noteIdleBands() {
  if (state.symbol?.symbol !== following || !state.bands.length || state.prices.length) return;
  const [known, polled] = [state.bands.at(-1), band({ at: `${moment(state.clock.now)}+00:00`, ...state.symbol })];
  if (polled.at > known.at && polled.upper !== known.upper) set({ bands: [...state.bands, polled] });
}

watch(["chosen", "link"], follow);
watch(["symbol"], noteIdleBands);
watch(["minutes"], () => socket?.readyState === WebSocket.OPEN && readHistory());
