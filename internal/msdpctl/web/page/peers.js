// The table of peers.

import { byID, html, update, updateTable } from "./dom.js";
import { clock, count, duration, number } from "./format.js";
import { linkTo, linkToPeer } from "./place.js";

// A browser takes too long to lay out a longer table at each reading. The filter finds the rest.
const maxRows = 500;
// With fewer peers, all can be seen at once.
const leastToFilter = 8;

// health sorts a state into up, down or off, which are also the names of their styles.
export function health(state) {
  if (state === "established") {
    return "up";
  }
  return state === "disabled" || state === "" ? "off" : "down";
}

export const stateWord = (peer) => peer.state || "hidden";

const order = { down: 0, up: 1, off: 2 };

// searchLink leads from one of a peer's figures to the entries that it counts.
function searchLink(peer, list, figure) {
  const href = linkTo({ list, peer: peer.address, source: "", group: "", rp: "" });
  return figure > 0 ? html("a", { href, class: "to-entries" }, number(figure)) : "0";
}

function remarks(peer) {
  return [
    peer.as && html("span", { class: "tag" }, `AS ${peer.as}`),
    peer.mesh_group && html("span", { class: "tag mesh", title: `Mesh group ${peer.mesh_group}` }, peer.mesh_group),
    peer.description && html("span", { class: "description" }, peer.description),
    peer.reason && html("div", { class: `reason ${health(peer.state)}` }, peer.reason),
  ].filter(Boolean);
}

const columns = [
  { title: "Peer", class: "address lead", cell: (p) => html("a", { href: linkToPeer(p.address) }, p.address) },
  { title: "State", class: "lead", cell: (p) => html("span", { class: `badge ${health(p.state)}` }, stateWord(p)) },
  { title: "Up/down", class: "number lead", cell: (p) => p.state && duration(p.state_seconds) },
  { title: "Description and reason", class: "words", cell: remarks },
  { title: "SAs", class: "number", cell: (p) => searchLink(p, "", p.entries) },
  { title: "Refused", class: "number", cell: (p) => searchLink(p, "refused", p.refused) },
  { title: "Resets", class: "number", cell: (p) => number(p.resets) },
];

function matches(peer, text) {
  const fields = [peer.address, stateWord(peer), health(peer.state), peer.description, peer.reason, peer.mesh_group, peer.as && `AS ${peer.as}`];
  return fields.join("\n").toLowerCase().includes(text);
}

function showCounts(peers) {
  const figure = (kind, word) => {
    const n = peers.filter((peer) => health(peer.state) === kind).length;
    return n > 0 && html("span", { class: kind }, html("b", {}, number(n)), ` ${word}`);
  };
  update(byID("peer-counts"), figure("up", "established"), figure("down", "down"));
}

// note says what the table lacks, and why.
function note(instance, found) {
  const unread = (instance.status?.peers ?? 0) - instance.peers.length;
  if (instance.peers.length === 0 && !instance.status) {
    return "There are no peers, or you may not read them.";
  }
  if (instance.peers.length === 0 && unread <= 0) {
    return "No peers are configured. Add one with 'msdpctl peer add ADDRESS'.";
  }
  const sentences = [
    instance.peers.length > 0 && found === 0 && "No peer matches the filter.",
    found > maxRows && `These are the first ${maxRows} of ${number(found)}. The filter finds the others.`,
    unread > 0 && `You may not read ${count(unread, "peer", "peers")} of this instance.`,
  ];
  return sentences.filter(Boolean).join(" ");
}

// failedConnections describes the attempts to connect that gave no session, as show peers lists them.
function failedConnections(status) {
  const place = (f) => (f.vrf ? `${f.local_address} in VRF ${f.vrf}` : f.local_address);
  const refused = (status?.refused_connections ?? []).map(
    (c) => `Refused ${count(c.connections, "connection", "connections")} from ${c.address} to ${place(c)}, the last at ${clock(c.last_time)}: ${c.cause}.`,
  );
  const unlisted = status?.unlisted_connections > 0 && `Earlier refused connections that are not listed: ${number(status.unlisted_connections)}.`;
  const md5 = (status?.md5_failures ?? []).map((f) => {
    const to = f.known_for === "host" ? `this host, perhaps ${place(f)}` : place(f);
    return `MD5 failures from ${f.peer ?? "an unknown address"} to ${to}, the last at ${clock(f.last_time)}: ${f.cause}.`;
  });
  return [...refused, unlisted, ...md5].filter(Boolean).map((text) => html("div", { class: "reason down" }, text));
}

let showAgain = () => {};

// showPeers lists the peers, first those that are down. Without an instance, it shows why there is none.
export function showPeers(instance, absence) {
  showAgain = () => showPeers(instance, absence);
  const peers = instance?.peers ?? [];
  const filter = byID("peer-filter");
  filter.hidden = peers.length < leastToFilter && filter.value === "";
  const text = filter.value.trim().toLowerCase();
  const found = peers.filter((peer) => matches(peer, text));
  found.sort((a, b) => order[health(a.state)] - order[health(b.state)]);
  showCounts(peers);
  updateTable(byID("peer-table"), columns, found.slice(0, maxRows));
  update(byID("peer-note"), absence || note(instance, found.length));
  update(byID("failed-connections"), ...failedConnections(instance?.status));
}

byID("peer-filter").addEventListener("input", () => showAgain());
byID("peer-table").addEventListener("click", (event) => {
  if (event.target.matches(".to-entries")) {
    byID("entries").scrollIntoView({ block: "nearest" });
  }
});
