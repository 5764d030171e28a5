// The page of msdpctl web. This file follows the server and hands what it sends to the panels.

import { showDetail } from "./detail.js";
import { byID, html, update } from "./dom.js";
import { showEntries } from "./entries.js";
import { addEvents, showEvents } from "./events.js";
import { clock } from "./format.js";
import { showPeers } from "./peers.js";
import { showPicture } from "./picture.js";
import { place } from "./place.js";
import { showPlots } from "./plots.js";
import { Stream } from "./server.js";

// A reading that is older than this means that the daemon is stuck, or very busy.
const staleMilliseconds = 15000;

let view = null;
let followed = null; // the instance that the stream was asked for
const stream = new Stream(receive, showServerLoss);

function receive(message, isFirst) {
  document.title = `${message.daemon} · msdpd`;
  update(byID("daemon"), message.daemon);
  addEvents(message.events ?? [], isFirst);
  view = message.view ?? view;
  showContact(new Date(message.now));
  if (message.view) {
    showAll();
  } else {
    showEvents(view);
  }
}

function showAll() {
  if (!view?.read) {
    return;
  }
  showInstance();
  showPeers(view.instance, absence());
  showPicture(view.instance);
  showPlots(view);
  showEntries(view.instance, absence());
  showEvents(view);
  showDetail(view);
}

// absence says why there is no instance to show, if there is none.
function absence() {
  if (view.instance) {
    return "";
  }
  if (view.refusal) {
    return view.refusal;
  }
  if (place("instance")) {
    return `There is no instance “${place("instance")}” here.`;
  }
  return "MSDP is not configured, or you may not read it. 'msdpctl peer add ADDRESS' adds a peer.";
}

function showInstance() {
  const chosen = view.instance?.name ?? "";
  const choice = byID("instance");
  byID("instance-choice").hidden = view.instances.length === 0 || (view.instances.length === 1 && chosen === "default");
  update(choice, view.instances.map((name) => html("option", { value: name }, name)));
  if (choice.value !== chosen) {
    choice.value = chosen;
  }
  const rp = view.instance?.status?.rp;
  update(byID("rp"), rp && `RP ${rp}`);
}

function showContact(now) {
  if (view.lost) {
    setContact("no daemon", `No contact with the daemon since ${clock(view.lost.since)}.`, `The page keeps trying. The last attempt: ${view.lost.reason}.`);
  } else if (!view.read) {
    setContact("connecting");
  } else if (!view.refusal && now - new Date(view.read) > staleMilliseconds) {
    setContact("stale", "The daemon is slow to answer.");
  } else {
    setContact("live");
  }
}

function showServerLoss(wasRefused) {
  if (wasRefused) {
    setContact("stale", "msdpctl web refuses this page.", "It was started again and printed a new address, or too many pages are open.");
  } else {
    setContact("stale", "msdpctl web has stopped, or cannot be reached.", "When it is started again, it prints a new address.");
  }
}

// setContact shows how fresh the page is. With an alarm, all that is on it is marked as stale.
function setContact(word, alarm, advice) {
  const badge = byID("contact");
  update(badge, word);
  badge.classList.toggle("up", word === "live");
  badge.classList.toggle("down", Boolean(alarm));
  document.body.classList.toggle("stale", Boolean(alarm));
  byID("alarm").hidden = !alarm;
  const age = view?.read && ` What you see is stale: it was read at ${clock(view.read)}.`;
  update(byID("alarm"), alarm && [html("strong", {}, alarm), age, " ", advice]);
}

// follow keeps a stream open while the page can be seen. A browser allows only six connections
// to a server, so hidden tabs that kept theirs would block the visible one.
function follow() {
  if (document.hidden) {
    stream.close();
    followed = null;
  } else if (followed !== place("instance")) {
    followed = place("instance");
    stream.open(followed);
  }
}

byID("instance").addEventListener("change", (event) => {
  location.hash = new URLSearchParams({ instance: event.target.value });
});
addEventListener("hashchange", () => {
  if (followed === place("instance")) {
    showAll();
  }
  follow();
});
addEventListener("resize", showAll);
document.addEventListener("visibilitychange", follow);
follow();
