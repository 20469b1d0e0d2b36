// Boxes are [x0, y0, x1, y1] and points [x, y], in the pixels of a page's result.

export const middle = ([x0, y0, x1, y1]) => [(x0 + x1) / 2, (y0 + y1) / 2];
export const holds = ([x0, y0, x1, y1], [x, y]) => x0 <= x && x <= x1 && y0 <= y && y <= y1;

/** `turns` starts them from the corner that is top left after so many quarter turns clockwise. */
export function corners([x0, y0, x1, y1], turns = 0) {
  const all = [
    [x0, y0],
    [x1, y0],
    [x1, y1],
    [x0, y1],
  ];
  return all.map((_, at) => all[(at + 4 - turns) % 4]);
}

export function around(points) {
  const [xs, ys] = [0, 1].map((axis) => points.map((point) => point[axis]));
  return [Math.min(...xs), Math.min(...ys), Math.max(...xs), Math.max(...ys)].map(Math.round);
}

export const union = (boxes) => around(boxes.flatMap((box) => corners(box)));

/** The share of their union that two boxes have in common. */
export function overlap(a, b) {
  const area = ([x0, y0, x1, y1]) => Math.max(x1 - x0, 0) * Math.max(y1 - y0, 0);
  const common = area(a.map((edge, at) => (at < 2 ? Math.max : Math.min)(edge, b[at])));
  return common / (area(a) + area(b) - common || 1);
}

/** `count` even boxes along a line, over the stretch that `boxes` take, or over all of it. */
export function shared({ quad, vertical }, boxes, count) {
  const [a, b, c, d] = vertical ? [quad[1], quad[2], quad[3], quad[0]] : quad;
  const [dx, dy] = [b[0] - a[0], b[1] - a[1]];
  const along = ([x, y]) => ((x - a[0]) * dx + (y - a[1]) * dy) / (dx * dx + dy * dy || 1);
  // By the middles of the sides: the corners of a box round a turned glyph are empty.
  const ends = boxes.flatMap((box) => {
    const [x, y] = middle(box);
    return [
      [box[0], y],
      [box[2], y],
      [x, box[1]],
      [x, box[3]],
    ].map(along);
  });
  const [start, end] = ends.length ? [Math.min(...ends), Math.max(...ends)] : [0, 1];
  const across = (step) => {
    const share = start + ((end - start) * step) / count;
    return [
      [a, b],
      [d, c],
    ].map(([p, q]) => p.map((from, axis) => from + (q[axis] - from) * share));
  };
  return Array.from({ length: count }, (_, step) => around([...across(step), ...across(step + 1)]));
}
