// The dialog that shows what msdpctl says about one SA or one peer.

import { byID, html, update } from "./dom.js";
import { explained, moveTo, place } from "./place.js";
import { Asker } from "./server.js";

const dialog = byID("detail");
const asker = new Asker();
let shown = ""; // the question that the dialog answers

// wanted returns the question that the reader's place asks, or null.
function wanted() {
  const sa = explained();
  if (sa) {
    const words = ["explain", sa.source, sa.group, sa.rp && `--rp ${sa.rp}`, sa.peer && `--peer ${sa.peer}`];
    return { path: "explain", parameters: sa, title: `(${sa.source}, ${sa.group})`, words };
  }
  const peer = place("show");
  return peer ? { path: "peer", parameters: { peer }, title: `Peer ${peer}`, words: ["show peer", peer] } : null;
}

function shellWord(text) {
  return /^[\w.-]+$/.test(text) ? text : `'${text.replaceAll("'", "'\\''")}'`;
}

// sentences sets each line as a paragraph, which a narrow screen can wrap.
const sentences = (text) => text.trimEnd().split("\n").map((line) => html("p", {}, line));

// listing keeps the columns of a terminal. In a line of a name and a value, the value may wrap.
function listing(text) {
  const line = (words) => {
    const columns = words.split(/(?<= {2})(?=\S)/);
    return columns.length === 2 ? html("div", { class: "fact" }, columns.map((part) => html("span", {}, part))) : html("div", {}, words || " ");
  };
  return html("div", { class: "listing" }, text.trimEnd().split("\n").map(line));
}

export async function showDetail({ instance, instances }) {
  const question = instance && wanted();
  if (!question) {
    shown = "";
    asker.cancel();
    dialog.close();
    return;
  }
  const key = JSON.stringify([instance.name, question]);
  if (key === shown) {
    return;
  }
  shown = key;
  const flag = (instances.length > 1 || instance.name !== "default") && `--instance ${shellWord(instance.name)}`;
  update(byID("detail-title"), question.title);
  const words = ["msdpctl", ...question.words, flag].filter(Boolean);
  update(byID("detail-command"), words.map((word, i) => [i > 0 && " ", html("span", {}, word)]));
  update(byID("detail-text"), html("p", { class: "quiet" }, "Asking the daemon…"));
  if (!dialog.open) {
    dialog.showModal();
  }
  const answer = await asker.ask(question.path, { instance: instance.name, ...question.parameters });
  if (answer?.problem) {
    update(byID("detail-text"), html("p", { class: "down" }, answer.problem));
  } else if (answer) {
    update(byID("detail-text"), question.path === "explain" ? sentences(answer.text) : listing(answer.text));
  }
}

function leave() {
  moveTo({ explain: "", show: "" });
}

dialog.addEventListener("close", () => { // by the Escape key
  if (!dialog.open && wanted()) {
    leave();
  }
});
byID("detail-close").addEventListener("click", leave);
dialog.addEventListener("mousedown", (event) => {
  if (event.target === dialog) { // only the backdrop is not covered by a child
    leave();
  }
});
