// The live view, and stills from it.

const video = document.querySelector("video");

/** Browsers give the camera only to pages on localhost or HTTPS. */
export const hasLiveView = Boolean(navigator.mediaDevices?.getUserMedia);

export async function start(signal) {
  // About 200 dpi across an A4 page, or the nearest that the camera has.
  const size = { width: { ideal: 3264 }, height: { ideal: 2448 }, resizeMode: "none" };
  const stream = await navigator.mediaDevices.getUserMedia({
    video: { facingMode: "environment", ...size },
  });
  const stop = () => {
    for (const track of stream.getTracks()) track.stop();
    if (video.srcObject === stream) video.srcObject = null;
  };
  if (signal.aborted) return stop();
  signal.addEventListener("abort", stop);
  video.srcObject = stream;
  await video.play();
}

export function capture() {
  const canvas = document.createElement("canvas");
  canvas.width = video.videoWidth;
  canvas.height = video.videoHeight;
  canvas.getContext("2d").drawImage(video, 0, 0);
  return new Promise((resolve) => canvas.toBlob(resolve, "image/jpeg", 0.92));
}
