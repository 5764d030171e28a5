// The picture of the peerings. The daemon is in the middle, and its peers are in a column on each
// side, with a frame around each mesh group. If the peers are too many to name, each is a dot.
//
// A column is a pile of blocks. A block has a height, and a function that draws it at x and y. That
// returns its shapes, and the ends of its lines to the daemon.

import { byID, svg, update } from "./dom.js";
import { number } from "./format.js";
import { health, stateWord } from "./peers.js";
import { linkToPeer } from "./place.js";

// Sizes in pixels.
const margin = 10;
const gap = 6;
const padding = 6;
const captionHeight = 20;
const labelHeight = 24;
const dotPitch = 12;
const hubRadius = 17;
const letterWidth = 6.6;
const leastHeight = 150;
const tallestWithLabels = 340;

const sum = (numbers) => numbers.reduce((a, b) => a + b, 0);
const pileHeight = (blocks) => sum(blocks.map((block) => block.height + gap));

function clip(text, width) {
  const letters = [...text];
  const room = Math.max(Math.floor(width / letterWidth), 2);
  return letters.length <= room ? text : `${letters.slice(0, room - 1).join("")}…`;
}

function peerLink(peer, ...shapes) {
  const tip = [`${peer.address}: ${stateWord(peer)}`, peer.description, peer.reason].filter(Boolean).join("\n");
  return svg("a", { href: linkToPeer(peer.address), class: `peer ${health(peer.state)}` }, svg("title", {}, tip), shapes);
}

function label(peer, x, y, width) {
  return peerLink(peer,
    svg("rect", { class: "label", x, y, width, height: labelHeight, rx: 6 }),
    svg("text", { x: x + width / 2, y: y + labelHeight / 2 + 4 }, peer.address));
}

// dot is round for a peer that is up and square for one that is down, so that colour is not the only sign.
function dot(peer, x, y) {
  const size = dotPitch - 3;
  return peerLink(peer, svg("rect", { class: "dot", x, y, width: size, height: size, rx: health(peer.state) === "down" ? 0 : size }));
}

// frame surrounds the members of a mesh group, or peers that are in none if the name is null.
function frame(name, peers, x, y, width, height) {
  const up = peers.filter((peer) => health(peer.state) === "up").length;
  const score = `${number(up)}/${number(peers.length)}`;
  const room = width - 2 * padding - (score.length + 0.5) * letterWidth;
  const title = name === null ? "In no mesh group" : `Mesh group ${name}`;
  return svg("g", { class: name === null ? "frame" : "frame mesh" },
    svg("title", {}, `${title}: ${score} established`),
    svg("rect", { x, y, width, height, rx: 9 }),
    svg("text", { class: "name", x: x + padding + 1, y: y + 14 }, clip(name ?? "others", room)),
    svg("text", { class: "score", x: x + width - padding - 1, y: y + 14 }, score));
}

function lonePeerBlock(peer, width) {
  const draw = (x, y) => ({
    shapes: label(peer, x + padding, y, width - 2 * padding),
    ends: [{ y: y + labelHeight / 2, inset: padding, health: health(peer.state) }],
  });
  return { height: labelHeight, draw };
}

function labelsBlock(name, peers, width) {
  const pitch = labelHeight + 4;
  const height = captionHeight + peers.length * pitch + 2;
  const draw = (x, y) => {
    const members = peers.map((peer, i) => lonePeerBlock(peer, width).draw(x, y + captionHeight + i * pitch));
    return {
      shapes: [frame(name, peers, x, y, width, height), members.map((member) => member.shapes)],
      ends: members.flatMap((member) => member.ends),
    };
  };
  return { height, draw };
}

const dotsPerRow = (width) => Math.floor((width - 2 * padding) / dotPitch);

// dotsBlock has one line for all its peers, which is drawn as up while any of them is.
function dotsBlock(name, peers, width) {
  const perRow = dotsPerRow(width);
  const height = captionHeight + Math.ceil(peers.length / perRow) * dotPitch + padding - 2;
  const best = ["up", "down", "off"].find((kind) => peers.some((peer) => health(peer.state) === kind));
  const draw = (x, y) => ({
    shapes: [
      frame(name, peers, x, y, width, height),
      peers.map((peer, i) => dot(peer, x + padding + 2 + (i % perRow) * dotPitch, y + captionHeight + Math.floor(i / perRow) * dotPitch)),
    ],
    ends: [{ y: y + height / 2, inset: 0, health: best }],
  });
  return { height, draw };
}

// share puts each block on the lower of two piles.
function share(blocks) {
  const piles = [[], []];
  const heights = [0, 0];
  for (const block of blocks) {
    const side = heights[1] < heights[0] ? 1 : 0;
    piles[side].push(block);
    heights[side] += block.height + gap;
  }
  return piles;
}

// arrange returns the left and the right pile.
function arrange(peers, width) {
  const lone = peers.filter((peer) => peer.mesh_group === undefined);
  const names = [...new Set(peers.map((peer) => peer.mesh_group))].filter((name) => name !== undefined).sort();
  const groups = (block) => names.map((name) => block(name, peers.filter((peer) => peer.mesh_group === name), width));
  const labelled = share([...groups(labelsBlock), ...lone.map((peer) => lonePeerBlock(peer, width))]);
  if (labelled.every((pile) => pileHeight(pile) <= tallestWithLabels)) {
    return labelled;
  }
  // The peers that are in no mesh group are split so as to level the piles.
  const piles = share(groups(dotsBlock));
  const leftLacks = ((pileHeight(piles[1]) - pileHeight(piles[0])) / dotPitch) * dotsPerRow(width);
  const onLeft = Math.max(Math.round((lone.length + leftLacks) / 2), 0);
  for (const [side, part] of [lone.slice(0, onLeft), lone.slice(onLeft)].entries()) {
    if (part.length > 0) {
      piles[side].push(dotsBlock(null, part, width));
    }
  }
  return piles;
}

function line(hub, x, end) {
  const bend = (hub.x + x) / 2;
  return svg("path", { class: `line ${end.health}`, d: `M${hub.x} ${hub.y}C${bend} ${hub.y} ${bend} ${end.y} ${x} ${end.y}` });
}

function hubShapes(hub) {
  return svg("g", { class: "hub" },
    svg("title", {}, "This daemon"),
    svg("circle", { cx: hub.x, cy: hub.y, r: hubRadius + 6 }),
    svg("text", { x: hub.x, y: hub.y + 4 }, "msdpd"));
}

export function showPicture(instance) {
  const picture = byID("picture");
  const width = picture.parentElement.clientWidth;
  const columnWidth = Math.min((width - 2 * margin) * 0.37, 240);
  const piles = arrange(instance?.peers ?? [], columnWidth);
  const height = Math.max(leastHeight, ...piles.map((pile) => pileHeight(pile) + margin));
  // A picture that has to be scrolled still starts with the daemon in sight.
  const hub = { x: width / 2, y: Math.min(height, tallestWithLabels + margin) / 2 };
  const lines = [];
  const shapes = [];
  for (const [side, pile] of piles.entries()) {
    const x = side === 0 ? margin : width - margin - columnWidth;
    let y = Math.max(hub.y - (pileHeight(pile) - gap) / 2, gap);
    for (const block of pile) {
      const drawn = block.draw(x, y);
      shapes.push(drawn.shapes);
      lines.push(drawn.ends.map((end) => line(hub, side === 0 ? x + columnWidth - end.inset : x + end.inset, end)));
      y += block.height + gap;
    }
  }
  picture.setAttribute("height", height);
  update(picture, svg("g", {}, lines), svg("g", {}, shapes), hubShapes(hub));
}
