// Judges the live view: is there a page of print in it, does it lie still, and is it sharp?

const GLIMPSE = 64; // the side of the small copy in which motion is seen
const VIEW_PIXELS = 1280; // the frame's long side, at the scale that the sizes below are for
const MIDDLE_SHARE = 0.6;
const STROKE_REACH = 7;
const STROKE_CONTRAST = 0.2; // of the paper's brightness, and never less than the next
const LEAST_CONTRAST = 20;
const LEAST_STROKE_SHARE = 0.004;
const LEAST_PAPER_SHARE = 0.5;
const MAX_EDGE_PIXELS = 3.4; // a perfect edge measures 2
const MOVED_LEVELS = 12;
const MAX_MOVED_SHARE = 0.01;

const context = document.createElement("canvas").getContext("2d", { willReadFrequently: true });

function greys(video, share, width, height) {
  const [w, h] = [video.videoWidth, video.videoHeight];
  Object.assign(context.canvas, { width, height });
  context.imageSmoothingQuality = "medium";
  const margin = (1 - share) / 2;
  context.drawImage(video, margin * w, margin * h, share * w, share * h, 0, 0, width, height);
  const { data } = context.getImageData(0, 0, width, height);
  context.canvas.width = 1; // Nothing of the page stays behind.
  const grey = new Uint8Array(width * height);
  for (let at = 0; at < grey.length; at++) grey[at] = data[4 * at + 1];
  return grey;
}

export const glimpse = (video) => greys(video, 1, GLIMPSE, GLIMPSE);

/** Whether two glimpses differ by more than noise and the camera's exposure make them. */
export function moved(before, after) {
  const sum = (grey) => grey.reduce((total, level) => total + level, 1);
  const gain = sum(before) / sum(after);
  const changed = after.filter((level, at) => Math.abs(level * gain - before[at]) > MOVED_LEVELS);
  return changed.length > MAX_MOVED_SHARE * after.length;
}

/** "sharp", "blurred", or "absent" if the middle of the view is no print on an even ground. */
export function judgePrint(video) {
  const scale =
    MIDDLE_SHARE * Math.min(1, VIEW_PIXELS / Math.max(video.videoWidth, video.videoHeight));
  const [width, height] = [video.videoWidth, video.videoHeight].map((side) =>
    Math.ceil(side * scale),
  );
  const grey = greys(video, MIDDLE_SHARE, width, height);
  const paper = grey.filter((_, at) => at % 31 === 0).sort();
  const level = paper[paper.length >> 1];
  const even = paper.filter((each) => Math.abs(each - level) < 0.25 * level).length / paper.length;
  const contrast = Math.max(STROKE_CONTRAST * level, LEAST_CONTRAST);
  // Across and down apart, since a shaking hand blurs one way only.
  const ways = [1, width].map((step) => strokes(grey, step, contrast));
  if (even < LEAST_PAPER_SHARE || ways.every(({ share }) => share < LEAST_STROKE_SHARE))
    return "absent";
  const good = ({ share, edge }) => share >= LEAST_STROKE_SHARE / 2 && edge <= MAX_EDGE_PIXELS;
  return ways.every(good) ? "sharp" : "blurred";
}

/** The share of pixels that lie in thin dark marks, and how wide the edges of those are. */
function strokes(grey, step, contrast) {
  const reach = STROKE_REACH * step;
  let [count, seen, depths, slopes] = [0, 1, 0, 1];
  for (let at = reach; at < grey.length - reach; at += 3, seen++) {
    if (Math.min(grey[at - reach], grey[at + reach]) - grey[at] < contrast) continue;
    // Over two pixels, which halves the say of noise.
    let [darkest, lightest, steepest] = [255, 0, 0];
    for (let near = at - reach + step; near < at + reach; near += step) {
      darkest = Math.min(darkest, grey[near]);
      lightest = Math.max(lightest, grey[near]);
      steepest = Math.max(steepest, Math.abs(grey[near + step] - grey[near - step]) / 2);
    }
    [count, depths, slopes] = [count + 1, depths + lightest - darkest, slopes + steepest];
  }
  return { share: count / seen, edge: depths / slopes };
}
