// Places the points on a grid: columns along the path, and a row for each branch.

import { same } from "./view.js";

/**
 * @typedef {{name: string, isSender: boolean, next: Place[], column: number, row: number}} Place
 * @typedef {{segment: Segment, from: Place, to: Place}} Link
 */

/** @type {(from: Place, to: Place, seen?: Set<Place>) => boolean} */
const leads = (from, to, seen = new Set()) =>
  from === to ||
  (!seen.has(from) && seen.add(from) && from.next.some((next) => leads(next, to, seen)));

/** Links the places from left to right. A path that runs against an earlier one is the way back.
 * @param {View} view */
function connect(view) {
  /** @type {Map<string, Place>} */
  const places = new Map();
  /** @type {(name: string, key: string) => Place} */
  const placeOf = (name, key) => {
    const place = places.get(key) || {
      name,
      isSender: name === "source",
      next: [],
      column: 0,
      row: -1,
    };
    places.set(key, place);
    return place;
  };
  /** @type {Link[]} */
  const links = [];
  for (const path of view.paths) {
    const added = path
      .flatMap((ends) => view.segments.filter((s) => same(s, ends)))
      .map((segment) => ({
        segment,
        // Test streams that start at different points have different senders.
        from: placeOf(segment.from, segment.from === "source" ? `\n${path[0].to}` : segment.from),
        to: placeOf(segment.to, segment.to),
      }));
    const isBack =
      added.some((a, i) => added.slice(i).some((b) => leads(b.to, a.from))) &&
      !added.some((a) => leads(a.from, a.to));
    for (const link of added.filter((a) => !links.some((b) => a.segment === b.segment))) {
      const turned = leads(link.to, link.from) || (isBack && !leads(link.from, link.to));
      const [left, right] = turned ? [link.to, link.from] : [link.from, link.to];
      if (!left.next.includes(right)) left.next.push(right);
      links.push(link);
    }
  }
  const used = new Set(links.flatMap((link) => [link.from, link.to]));
  return { places: [...used], links };
}

/** Leaves take a row each, and the others lie between their branches.
 * @param {Place[]} places */
function assignRows(places) {
  /** @type {(place: Place) => Place[]} */
  const near = (place) => place.next.filter((next) => next.column === place.column + 1);
  /** @type {(list: Place[]) => number} */
  const middle = (list) => list.reduce((sum, place) => sum + place.row, 0) / list.length;
  let rows = 0;
  /** @param {Place} place */
  const visit = (place) => {
    const own = near(place).filter((next) => next.row < 0);
    own.forEach(visit);
    place.row = own.length > 0 ? middle(own) : rows++;
  };
  const byColumn = [...places].sort((a, b) => a.column - b.column);
  for (const place of byColumn) if (place.row < 0) visit(place);

  // Where branches meet again, the point goes between them if there is room.
  for (const place of byColumn) {
    const before = places.filter((other) => near(other).includes(place));
    if (before.length === 0 || (before.length === 1 && near(before[0]).length > 1)) continue;
    const row = middle(before);
    const isTaken = places.some(
      (other) => other !== place && other.column === place.column && Math.abs(other.row - row) < 1,
    );
    if (!isTaken) place.row = row;
  }
}

/** @param {View} view */
export function layOut(view) {
  const { places, links } = connect(view);
  for (let round = 0; round < places.length; ++round) {
    for (const place of places) {
      for (const next of place.next) next.column = Math.max(next.column, place.column + 1);
    }
  }
  // Traffic that joins halfway starts next to where it joins.
  for (const place of places) {
    if (place.column === 0) place.column = Math.min(...place.next.map((n) => n.column)) - 1;
  }
  assignRows(places);
  return { places, links };
}
