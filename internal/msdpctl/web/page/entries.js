// The search of the cache, of the refused entries and of those that have left the cache.
// The daemon does the searching, and the page gets only the rows that it shows.

import { byID, html, update, updateTable } from "./dom.js";
import { clock, duration, number } from "./format.js";
import { linkTo, linkToExplanation, moveTo, place } from "./place.js";
import { Asker } from "./server.js";

const typingMilliseconds = 250;
const refreshMilliseconds = 3000;
// A search is repeated no sooner than this many times its duration, so that an open page is a small load.
const restFactor = 20;
// This is also the wait after a search that is denied, since the daemon logs each of those.
const slowestMilliseconds = 30000;

const fields = ["source", "group", "rp", "peer"];

const addressColumns = [
  { title: "Source", class: "address lead", cell: (row) => row.source },
  { title: "Group", class: "address lead", cell: (row) => row.group },
  { title: "RP", class: "address", cell: (row) => row.rp },
  { title: "Peer", class: "address", cell: (row) => row.peer || "local" },
];
const pastColumns = [
  { title: "Time", class: "number", cell: (row) => clock(row.time) },
  { title: "Why", class: "words", cell: (row) => row.why },
];

// lists has what differs between the three lists, by the list's name in the reader's place.
// Its question picks the addresses of a row that the explanation is asked for.
const lists = new Map([
  ["", {
    title: "Cached",
    order: "first",
    none: "The cache is empty.",
    hidden: "You may not read the entries of the cache.",
    columns: [
      { title: "Uptime", class: "number", cell: (row) => duration(row.up_seconds ?? 0) },
      { title: "Expires", class: "number", cell: (row) => (row.expire_seconds === undefined ? "never" : duration(row.expire_seconds)) },
    ],
    question: ({ source, group, rp }) => ({ source, group, rp }),
  }],
  ["refused", {
    title: "Refused",
    order: "latest",
    none: "No refusal is on record.",
    hidden: "You may not read the refusals.",
    columns: pastColumns,
    // A peer that has been removed since cannot be supposed to send anything.
    question: (row) => ({ ...row, peer: peers.some((peer) => peer.address === row.peer) ? row.peer : "" }),
  }],
  ["gone", {
    title: "Gone",
    order: "latest",
    none: "No entry is on record as having left the cache.",
    hidden: "You may not read the entries of the cache.",
    columns: pastColumns,
    question: ({ source, group }) => ({ source, group }),
  }],
]);

const form = byID("search");
const asker = new Asker();
let peers = [];
const asked = { key: "", freshUntil: 0 };
let typing = 0; // the timer that runs while the reader types

const listName = () => (lists.has(place("list")) ? place("list") : "");
const isAddress = (text) => /^\d+(\.\d+){3}$/.test(text);

function showForm() {
  const tab = ([name, list]) => html("a", { href: linkTo({ list: name }), "aria-current": name === listName() && "true" }, list.title);
  update(byID("lists"), [...lists].map(tab));
  if (!typing) {
    for (const name of fields.filter((name) => form.elements[name].value.trim() !== place(name))) {
      form.elements[name].value = place(name);
    }
  }
}

// emptyNote says that nothing was found. For a whole source and group, it offers to say why.
function emptyNote(list, query) {
  if (fields.every((name) => query[name] === "")) {
    return list.none;
  }
  const isOneSA = isAddress(query.source) && isAddress(query.group);
  return ["No entry matches. ", isOneSA && html("a", { href: linkToExplanation({ source: query.source, group: query.group }) }, "Explain this SA")];
}

function showAnswer(answer, query) {
  const list = lists.get(listName());
  const { rows = [], total, forgotten_until } = answer;
  const problem = answer.hidden ? list.hidden : answer.problem;
  const overflow = forgotten_until && `The daemon's record has overflowed, so entries up to ${clock(forgotten_until)} may be missing. `;
  const link = { title: "", class: "action", cell: (row) => html("a", { href: linkToExplanation(list.question(row)) }, "Explain") };
  updateTable(byID("entry-table"), [...addressColumns, ...list.columns, link], rows);
  const part = total > rows.length && `${list.order} ${rows.length} of `;
  update(byID("entry-count"), !problem && html("span", {}, part, html("b", {}, number(total)), total === 1 ? " entry" : " entries"));
  update(byID("entry-note"), problem ?? [overflow, rows.length === 0 && emptyNote(list, query)]);
}

// showEntries searches if the search has changed, or if its answer is getting old.
export async function showEntries(instance, absence) {
  showForm();
  if (!instance) {
    asker.cancel();
    asked.key = "";
    showAnswer({ problem: absence });
    return;
  }
  peers = instance.peers;
  const query = Object.fromEntries(fields.map((name) => [name, place(name)]));
  const parameters = { instance: instance.name, list: listName() || "cached", ...query };
  const key = JSON.stringify(parameters);
  const isStale = document.body.classList.contains("stale"); // then the old rows are better than an error
  if (key === asked.key && (asker.isWaiting || isStale || performance.now() < asked.freshUntil)) {
    return;
  }
  asked.key = key;
  const began = performance.now();
  const answer = await asker.ask("search", parameters);
  if (answer) {
    const rest = answer.isDenied ? slowestMilliseconds : Math.max(refreshMilliseconds, restFactor * (performance.now() - began));
    asked.freshUntil = performance.now() + Math.min(rest, slowestMilliseconds);
    showAnswer(answer, query);
  }
}

function submit() {
  clearTimeout(typing);
  typing = 0;
  moveTo(Object.fromEntries(fields.map((name) => [name, form.elements[name].value.trim()])));
}

form.addEventListener("input", () => {
  clearTimeout(typing);
  typing = setTimeout(submit, typingMilliseconds);
});
