// The list of events, the newest first.

import { byID, html, update } from "./dom.js";
import { clock, count } from "./format.js";
import { health } from "./peers.js";
import { linkToPeer } from "./place.js";

// As many as the server keeps, of logins and again of the other events.
const maxEvents = 200;

let events = [];
let refusal = "";

// addEvents takes events, the oldest first. With replace, it forgets those that it had.
export function addEvents(added, replace) {
  const all = [...added].reverse().concat(replace ? [] : events);
  const latest = (isLogin) => all.filter((e) => e.is_login === isLogin).slice(0, maxEvents);
  events = [...latest(true), ...latest(false)].sort((a, b) => b.id - a.id);
}

const by = (details) => (details.username ? ` by ${details.username}` : "");
const from = (details) => (details.source_host ? ` from ${details.source_host}` : "");

// stateKind marks a change as bad only if it ends a session. A peer that is down goes through several states.
function stateKind({ state, previous_state }) {
  return health(state) === "down" && previous_state !== "established" ? null : health(state);
}

// wordings has a function for each event's name, which returns the event's style, headline and further lines.
const wordings = new Map(Object.entries({
  "state-changed": (d) => ({ kind: stateKind(d), headline: `${d.state}, was ${d.previous_state}`, lines: [d.reason] }),
  "limit-reached": (d) => ({ kind: "down", headline: `${d.limit} reached` }),
  "limit-cleared": (d) => ({ kind: "up", headline: `${d.limit} no longer reached` }),
  "key-rolled": (d) => ({ headline: `now signs with key ${d.key_id}` }),
  "netconf-config-change": (d, e) => ({
    kind: "change",
    headline: `Configuration changed${by(d)}`,
    lines: [...e.changes, e.more_changes > 0 && `and ${e.more_changes} more`],
  }),
  "netconf-confirmed-commit": (d) => ({ kind: "change", headline: `Confirmed commit: ${d.confirm_event}${by(d)}` }),
  "netconf-session-start": (d) => ({ headline: `Session ${d.session_id} opened${by(d)}${from(d)}` }),
  "netconf-session-end": (d) => ({ headline: `Session ${d.session_id} of ${d.username} ended: ${d.termination_reason}` }),
  "daemon-lost": (d) => ({ kind: "down", headline: "Lost contact with the daemon", lines: [d.reason] }),
  "daemon-reached": () => ({ kind: "up", headline: "In contact with the daemon again", lines: ["Events in between are not shown."] }),
}));

function plainWording(details, event) {
  return { headline: event.name, lines: Object.entries(details).map(([name, value]) => `${name}: ${value}`) };
}

function item(event) {
  const { kind, headline, lines = [] } = (wordings.get(event.name) ?? plainWording)(event.details, event);
  const suppressed = Number(event.details.suppressed ?? 0);
  const skipped = suppressed > 0 && `after ${count(suppressed, "event", "events")} too fast to report`;
  return html("li", { class: kind },
    html("time", { datetime: event.time }, clock(event.time)),
    html("div", {},
      event.peer && [html("a", { class: "address", href: linkToPeer(event.peer) }, event.peer), " "],
      headline,
      [...lines, skipped].filter(Boolean).map((line) => html("div", { class: "quiet" }, line))));
}

function showList() {
  const shown = events.filter((event) => !event.is_login || byID("show-logins").checked);
  update(byID("event-list"), shown.map(item));
  update(byID("event-note"), refusal || (shown.length === 0 && "Events appear here as they happen."));
}

export function showEvents(view) {
  refusal = view.events_refusal;
  showList();
}

byID("show-logins").addEventListener("change", showList);
