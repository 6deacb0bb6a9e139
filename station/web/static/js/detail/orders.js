// The buttons that act on a bed. They change nothing on the page: only the box's word does.

import { byId, el } from "../dom.js";
import { when } from "../words.js";

const ANSWER_MS = 12_000; // longer than the server waits for the box

const ORDERS = {
  acknowledge: { label: "Acknowledge", primary: true },
  silence: { label: "Silence", primary: true },
  pause_audio: { label: "Pause audio" },
  resume: { label: "Resume monitoring", primary: true },
  impedance_check: { label: "Check electrodes" },
  standby: {
    label: "Standby",
    warning: "Monitoring stops, and no EEG alarm is raised until somebody resumes it.",
  },
  new_patient: {
    label: "New patient",
    warning: "The last patient's baselines, trends and alarms are discarded.",
  },
  remove: {
    label: "Remove bed",
    warning: "It leaves this station's list. Do this only if no patient depends on it.",
  },
};

const UNREACHABLE = {
  accepted: false,
  text: "No answer from the station's server. The box may or may not have acted: check.",
};

let latest;

export function button(bed, action, alarm = null) {
  const { label, primary, warning } = ORDERS[action];
  const onclick = async (click) => {
    if (click.detail > 1) return; // by the second of a double click, another alarm may lie here
    if (!warning || (await agreed(bed, label, warning))) await send(label, { bed, action, alarm });
  };
  return el(primary ? "button.primary" : "button", { onclick }, label);
}

/** So that one bed's answer is never read as another's. */
export function forgetAnswer() {
  latest = null;
  say("", "");
}

async function send(label, order) {
  latest = order;
  say("", `${label}: waiting for the answer…`);
  const { accepted, text } = await post(order).catch(() => UNREACHABLE);
  if (latest === order)
    say(accepted ? "accepted" : "refused", `${when(Date.now(), true)} · ${label} · ${text}`);
}

async function post(order) {
  const response = await fetch("orders", {
    method: "POST",
    headers: { "Content-Type": "application/json" },
    body: JSON.stringify(order),
    signal: AbortSignal.timeout(ANSWER_MS),
  });
  return response.json();
}

function say(className, textContent) {
  Object.assign(byId("answer"), { className, textContent });
}

/** Not `confirm()`, which would stop the page, and its alarms, until it was answered. */
function agreed(bed, label, warning) {
  const dialog = byId("question");
  dialog.querySelector("h2").textContent = `${label}: ${bed}?`;
  dialog.querySelector("p").textContent = warning;
  dialog.querySelector(".primary").textContent = label;
  dialog.returnValue = "";
  dialog.showModal();
  return new Promise((resolve) => (dialog.onclose = () => resolve(dialog.returnValue === "yes")));
}
