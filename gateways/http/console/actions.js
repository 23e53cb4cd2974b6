// Doing what the operator asks, and saying in words why not.

import { Refusal } from "./api.js";
import { $ } from "./dom.js";
import { refresh } from "./poll.js";

const banner = $("refusal");

export function showRefusal(text) {
  banner.firstElementChild.textContent = text;
  banner.hidden = !text;
}

/** Resolves to whether it was done. */
export async function attempt(action, show = showRefusal) {
  show("");
  try {
    await action();
    return true;
  } catch (error) {
    show(error instanceof Refusal ? error.message : "The venue did not answer, so this may not have been done");
    return false;
  } finally {
    refresh();
  }
}

/** The action gets the form's values. A refusal shows in the form; success closes its dialog. */
export function onSubmit(form, action) {
  const problem = form.querySelector(".problem");
  const dialog = form.closest("dialog");
  let busy = false;
  form.addEventListener("submit", async (event) => {
    event.preventDefault();
    if (busy) return;
    busy = true;
    const values = Object.fromEntries([...new FormData(form)].map(([name, value]) => [name, value.trim()]));
    const show = problem ? (text) => (problem.textContent = text) : showRefusal;
    if (await attempt(() => action(values), show)) dialog?.close();
    busy = false;
  });
  dialog?.addEventListener("close", () => (problem.textContent = ""));
  form.querySelector("[value=close]")?.addEventListener("click", () => dialog.close());
}

banner.querySelector("button").addEventListener("click", () => showRefusal(""));
document.addEventListener("keydown", ({ key }) => key === "Escape" && showRefusal(""));
