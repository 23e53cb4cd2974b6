// All that the page knows. Panels draw from it, at most once a frame however fast events come.

export const state = {
  link: "connecting", // or live, away, locked
  busy: false, // with a jump of the clock
  view: "market",
  venue: null,
  clock: null, // with `readAt`, in the browser's time
  prefix: "",
  start: 0,
  symbols: [],
  hasMore: false,
  chosen: "",
  symbol: null,
  book: { bids: new Map(), asks: new Map() },
  minutes: 15, // of the price chart
  prices: [],
  bands: [],
  indicative: [],
  trades: [],
  notices: [],
  whichAuction: "", // a query for /explain
  auctions: [],
  explanation: null,
  orders: [],
  results: [],
  session: null,
  sessions: [],
  messages: [],
  refusals: [],
};

const watchers = [];
let changed = new Set();

export function set(changes) {
  if (!changed.size) requestAnimationFrame(draw);
  Object.assign(state, changes);
  for (const key in changes) changed.add(key);
}

export function watch(keys, callback) {
  watchers.push([keys, callback]);
  callback();
}

function draw() {
  const keys = changed;
  changed = new Set();
  for (const [wanted, callback] of watchers) if (wanted.some((key) => keys.has(key))) callback();
}
