// Recent FIX messages, newest first, and the fields of one.

import { $, fillRows, h, onChoice, rowButton } from "./dom.js";
import { state, watch } from "./state.js";

const TAG = { seq: 34, type: 35, text: 58, execType: 150 };
const SUMMARY = [150, 54, 38, 55, 44, 11, 373, 380, 102];
const REJECT_TYPES = ["3", "9", "j", "Y"];
const HEARTBEAT_TYPES = ["0", "1"];

let pinned = null; // it stays on view when it has left the list

const keyOf = ({ at, direction, text }) => `${at} ${direction} ${text}`;
const field = (message, tag) => message.fields.find((each) => each.tag === tag);
const value = (message, tag) => field(message, tag)?.value;
const meaning = (message, tag) => field(message, tag)?.meaning ?? value(message, tag);
const isReject = (message) => REJECT_TYPES.includes(value(message, TAG.type)) || value(message, TAG.execType) === "8";

function summary(message) {
  const fill = Number(value(message, 32)) ? `${value(message, 32)} at ${value(message, 31)}` : null;
  const text = value(message, TAG.text);
  const terms = [...SUMMARY.map((tag) => meaning(message, tag)), fill].filter(Boolean).join(" · ");
  return [terms, text && h("div", { class: isReject(message) ? "sell" : "dim" }, text)];
}

function row(message, isChosen, isStop) {
  return h(
    "tr",
    { "data-key": keyOf(message), class: isChosen ? "chosen" : null },
    h("td", { class: "dim" }, message.at.slice(11, -6).slice(0, 12)),
    h("td", {}, h("span", { class: "dim" }, message.direction === "in" ? "from " : "to "), message.comp_id),
    h("td", { class: "number" }, value(message, TAG.seq)),
    h("td", { class: isReject(message) ? "sell" : null }, rowButton(meaning(message, TAG.type) ?? "Garbled", isStop)),
    h("td", { class: "rest wraps" }, summary(message)),
  );
}

function drawFields(message) {
  const rows = (message?.fields ?? []).map(({ tag, name, value, meaning }) =>
    h(
      "tr",
      {},
      h("td", { class: "number dim" }, tag),
      h("td", {}, name),
      h("td", { class: "rest wraps" }, value, meaning && h("span", { class: "accent" }, ` ${meaning}`)),
    ),
  );
  fillRows($("fields"), rows, "Choose a message");
  $("raw").textContent = message?.text ?? "";
}

function draw() {
  const shown = state.messages
    .filter((message) => $("heartbeats").checked || !HEARTBEAT_TYPES.includes(value(message, TAG.type)))
    .filter((message) => !$("only-rejects").checked || isReject(message))
    .reverse();
  const chosen = pinned ?? shown[0];
  const index = shown.findIndex((message) => keyOf(message) === keyOf(chosen));
  $("messages-name").textContent = state.session ? `Messages of ${state.session}` : "Messages of all sessions";
  fillRows(
    $("messages"),
    shown.map((message, at) => row(message, at === index, at === Math.max(index, 0))),
    "None",
  );
  drawFields(chosen);
}

watch(["messages"], draw);
for (const id of ["heartbeats", "only-rejects"]) $(id).addEventListener("change", draw);
onChoice($("messages"), (key) => {
  pinned = state.messages.find((message) => keyOf(message) === key);
  draw();
});
