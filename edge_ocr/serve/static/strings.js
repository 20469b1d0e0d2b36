// Every text of the page, as [Chinese, English]. Notices and errors go by the server's codes.

const STRINGS = {
  title: ["文字识别", "Read a page"],
  otherLanguage: ["English", "中文"],
  invitation: ["拍下或选择一页印刷的中文", "Photograph or choose a page of printed Chinese"],
  photograph: ["拍照", "Take a photo"],
  choose: ["选择文件", "Choose a file"],
  dropOrPaste: ["也可以把图片拖到这里，或直接粘贴。", "You can also drop or paste an image here."],
  privacy: ["识别无需联网，文件不会被保存。", "It is read with no internet, and is not kept."],
  aim: ["把纸放平，让它占满画面。", "Lay the page flat and let it fill the frame."],
  shutter: ["拍摄", "Capture"],
  cancel: ["取消", "Cancel"],
  close: ["关闭", "Close"],
  proceed: ["继续", "Continue"],
  reading: ["正在识别…", "Reading…"],
  retake: ["重拍", "Retake"],
  copy: ["复制文字", "Copy text"],
  copied: ["已复制", "Copied"],
  download: ["下载 PDF", "Download PDF"],
  done: ["完成", "Done"],
  whichCharacter: ["这是哪个字？", "Which character is it?"],
  enterToken: ["请输入访问口令", "Enter the access token"],
  summary: ["共 {0} 个字符。", "{0} characters."],
  doubts: ["{0} 个存疑，点按可查看候选字。", "{0} in doubt: tap one for alternatives."],
  corrected: ["更正只用于复制的文字，不写入 PDF。", "Corrections go into copied text, not the PDF."],

  "notice.blurred": ["照片模糊，请拿稳后重拍。", "The photo is blurred. Hold still and try again."],
  "notice.too_small": ["文字太小，请靠近一些重拍。", "The text is too small. Move closer and try again."],
  "notice.too_dark": ["照片太暗，请在亮处重拍。", "The photo is too dark. Try again in more light."],
  "notice.scaled_down": ["图片较大，已缩小后识别。", "The picture was scaled down to be read."],
  "notice.other_script": [
    "页面的简繁体与本机的设置不同，结果可能有误。",
    "This reader is set up for the other Chinese script, so expect errors.",
  ],
  "notice.empty": ["没有找到文字。", "No text was found."],

  "error.too_large": ["文件太大，请换一个小一些的。", "The file is too large. Try a smaller one."],
  "error.unreadable": ["无法读取这个文件。", "This file cannot be read."],
  "error.empty": ["这个文件是空的。", "This file is empty."],
  "error.busy": ["设备正忙，请稍后再试。", "The reader is busy. Try again shortly."],
  "error.too_slow": ["上传太慢，请重试。", "The upload was too slow. Try again."],
  "error.token": ["需要正确的访问口令。", "The right access token is needed."],
  "error.offline": ["连接不上识别服务。", "The reader cannot be reached."],
  "error.copy": ["无法复制，请手动选择文字。", "Copying failed. Select the text by hand."],
  "error.camera": [
    "无法使用摄像头，请选择文件。",
    "The camera cannot be used. Choose a file instead.",
  ],
};

const asked = new URLSearchParams(location.search).get("lang") ?? navigator.language;
let chinese = asked.startsWith("zh");

/** The text for a key, or undefined if there is none. */
export function text(key, value) {
  return STRINGS[key]?.[chinese ? 0 : 1].replace("{0}", value);
}

export function switchLanguage() {
  chinese = !chinese;
}

export function translatePage() {
  document.documentElement.lang = chinese ? "zh-Hans" : "en";
  document.title = text("title");
  for (const element of document.querySelectorAll("[data-text]")) {
    element.textContent = text(element.dataset.text) ?? element.dataset.fallback;
  }
}

/** Give an element a text that follows the language. `fallback` stands in for an unknown key. */
export function label(element, key, fallback = "") {
  Object.assign(element.dataset, { text: key, fallback });
  element.textContent = text(key) ?? fallback;
  return element;
}
