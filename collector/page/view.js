// What is on show: the segments and paths of all traffic, or of one stream.

/** @type {(a: {from?: string, to?: string}, b: Ends | null) => boolean} */
export const same = (a, b) => b !== null && a.from === b.from && a.to === b.to;

/** The segment that loses most, if any loses.
 * @type {(segments: Segment[]) => Segment | null} */
export const worstOf = (segments) =>
  segments.filter((segment) => segment.lost > 0).sort((a, b) => b.lost - a.lost)[0] || null;

/** @type {(summary: Summary, stream: Stream | undefined) => View} */
export const viewOf = (summary, stream) =>
  stream
    ? { segments: stream.segments, paths: [stream.segments], blamed: worstOf(stream.segments) }
    : {
        segments: summary.segments,
        paths: summary.paths.map((path) => path.segments),
        blamed: summary.at_fault,
      };

/** The ways from a path's start to each of its ends, as the view's segments.
 * @param {View} view
 * @returns {Segment[][]} */
export function chainsOf(view) {
  return view.paths.flatMap((path) => {
    /** @type {Segment[][]} */
    const chains = [];
    for (const segment of path.flatMap((ends) => view.segments.filter((s) => same(s, ends)))) {
      const before = chains.find((chain) => chain[chain.length - 1].to === segment.from);
      chains.push([...(before || []), segment]);
    }
    return chains.filter(
      (chain) =>
        !chains.some(
          (other) => other.length > chain.length && other.includes(chain[chain.length - 1]),
        ),
    );
  });
}

/** The segments, with those first that a reader most needs to see.
 * @type {(view: View) => Segment[]} */
export const byInterest = (view) =>
  [...view.segments].sort((a, b) => b.lost - a.lost || (b.pdv_ns.p999 || 0) - (a.pdv_ns.p999 || 0));
