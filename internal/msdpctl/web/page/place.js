// The reader's place: the instance, the search and the open detail. It is kept after the # of
// the URL, so links are real ones, and the Back button and reloading work.

// place returns one part of the place, or "".
export function place(name) {
  return new URLSearchParams(location.hash.slice(1)).get(name) ?? "";
}

// linkTo returns the link to the present place with some parts changed. An empty part is removed.
export function linkTo(changes) {
  const parts = new URLSearchParams(location.hash.slice(1));
  for (const [name, value] of Object.entries(changes)) {
    if (value) {
      parts.set(name, value);
    } else {
      parts.delete(name);
    }
  }
  return `#${parts.toString() || "&"}`; // a bare # would scroll to the top
}

// moveTo changes the place without adding a step for the Back button.
export function moveTo(changes) {
  location.replace(linkTo(changes));
}

export const linkToPeer = (address) => linkTo({ show: address, explain: "" });

// linkToExplanation leads to the explanation of an SA, whose RP and peer may be absent.
export function linkToExplanation({ source, group, rp, peer }) {
  return linkTo({ explain: [source, group, rp, peer].join("_"), show: "" });
}

// explained returns the SA whose explanation is open, or null.
export function explained() {
  if (!place("explain")) {
    return null;
  }
  const [source, group = "", rp = "", peer = ""] = place("explain").split("_");
  return { source, group, rp, peer };
}
