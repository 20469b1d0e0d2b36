// Every text of the page, as [Chinese, English]. Notices and errors go by the server's codes.

import settings from "./settings.js";

const MIB = +(settings.maxBytes / 2 ** 20).toFixed(1);
const PAGES = settings.maxPages;
const TAKEN = [
  `可识别 ${settings.kinds.join("、")} 文件，每个不超过 ${MIB} MiB、${PAGES} 页。`,
  `It takes ${settings.kinds.join(", ")} files of up to ${MIB} MiB and ${PAGES} pages.`,
];
const refusal = (chinese, english) => [chinese + TAKEN[0], `${english} ${TAKEN[1]}`];

const STRINGS = {
  title: ["文字识别", "Read a page"],
  otherLanguage: ["English", "中文"],
  invitation: ["拍下或选择印刷的中文页面", "Photograph or choose pages of printed Chinese"],
  photograph: ["拍照", "Take a photo"],
  choose: ["选择文件", "Choose files"],
  dropOrPaste: ["也可以把文件拖到这里，或直接粘贴。", "You can also drop or paste files here."],
  taken: TAKEN,
  privacy: ["识别无需联网，文件不会被保存。", "They are read with no internet, and are not kept."],
  cancel: ["取消", "Cancel"],
  close: ["关闭", "Close"],
  proceed: ["继续", "Continue"],
  enterToken: ["请输入访问口令", "Enter the access token"],

  aim: ["把纸放平，让它占满画面。", "Lay the page flat and let it fill the frame."],
  hold: ["请保持不动…", "Hold still…"],
  focus: ["画面不清晰，请调整距离。", "It is not sharp. Move a little nearer or further."],
  nextPage: ["请换下一页。", "Show the next page."],
  automatic: ["自动拍摄", "Capture by itself"],
  shutter: ["拍摄", "Capture"],

  reading: ["正在识别…", "Reading…"],
  readingPage: ["正在识别第 {0} 页，共 {1} 页…", "Reading page {0} of {1}…"],
  readingFile: ["正在识别第 {0} 个文件，共 {1} 个…", "Reading file {0} of {1}…"],
  writing: ["正在生成文件…", "Making the file…"],
  stop: ["停止", "Stop"],
  stopped: ["共 {1} 页，只识别了前 {0} 页。", "Reading stopped after page {0} of {1}."],

  add: ["加页", "Add"],
  addPages: ["添加页面", "Add pages"],
  earlier: ["前移", "Earlier"],
  later: ["后移", "Later"],
  remove: ["删除", "Remove"],
  removed: ["已删除第 {0} 页。", "Page {0} was removed."],
  undo: ["撤销", "Undo"],
  turn: ["旋转", "Turn"],
  zoomIn: ["放大", "Larger"],
  zoomOut: ["缩小", "Smaller"],
  crop: ["裁剪", "Crop"],
  uncrop: ["整页", "Whole"],
  choosePart: ["拖动四角，或重新框选。", "Drag the corners, or draw a new frame."],
  keepPart: ["识别这一部分", "Read this part"],
  retake: ["重拍", "Retake"],

  join: ["合并段落", "Join lines"],
  typingHint: ["点按文字即可修改。", "Tap the text to correct it."],
  numbers: ["核对数字 {0}", "Check numbers ({0})"],
  others: ["核对文字 {0}", "Check text ({0})"],
  "ask.number": ["这个数字对吗？", "Is this number right?"],
  "ask.character": ["这是哪个字？", "Which character is it?"],
  "ask.stretch": ["这段文字对吗？", "Is this text right?"],
  "ask.unread": ["这里没能识别。如有文字，请输入。", "This was not read. Type it if it is text."],
  previous: ["上一个", "Back"],
  skip: ["跳过", "Skip"],
  confirm: ["确认", "Confirm"],

  copy: ["复制文字", "Copy text"],
  copied: ["已复制", "Copied"],
  download: ["下载", "Download"],
  downloadAs: ["下载全部页面，包含您的修改", "Download every page, with your corrections"],
  plainText: ["纯文本", "Text"],
  clean: [
    "PDF 中的照片去除背景、摆正并调匀光线",
    "In the PDF, cut photos out, straighten them and even their light",
  ],
  reduced: [
    `文件合计超过 ${MIB} MiB，PDF 中的图片已缩小。`,
    `The files come to more than ${MIB} MiB, so the PDF has smaller pictures.`,
  ],
  keepOriginal: [
    "原 PDF 的签名、加密或部分内容没能保留，请保存好原件。",
    "The PDF's signature, encryption or some of its content was not kept. Keep the original.",
  ],
  done: ["完成", "Done"],
  stillThere: ["您还在吗？", "Are you still there?"],
  countdown: ["为保护隐私，{0} 秒后将清除屏幕。", "For your privacy, the screen clears in {0} s."],
  stay: ["继续使用", "I am still here"],

  "notice.blurred": ["照片模糊，请拿稳后重拍。", "The photo is blurred. Hold still and try again."],
  "notice.too_small": [
    "文字太小，请靠近一些重拍。",
    "The text is too small. Move closer and try again.",
  ],
  "notice.too_dark": [
    "照片太暗，请在亮处重拍。",
    "The photo is too dark. Try again in more light.",
  ],
  "notice.no_match": ["这一行不符合要求的格式。", "The line does not have the expected form."],
  "notice.scaled_down": ["图片较大，已缩小后识别。", "The picture was scaled down to be read."],
  "notice.other_script": [
    "页面的简繁体与本机的设置不同，结果可能有误。",
    "This reader is set up for the other Chinese script, so expect errors.",
  ],
  "notice.wrong_text": [
    "这份 PDF 自带的部分文字与显示的不符，已重新识别。",
    "Some of this PDF's own text is not what it shows, so it was read from the picture.",
  ],
  "notice.missing_font": [
    "这份 PDF 没有嵌入字体，本机也没有，部分文字已略去。",
    "Some text is left out: neither the PDF nor this reader has its font.",
  ],
  "notice.unread_text": [
    "红框处像是文字，但没能识别（{0} 处）。点按可补录。",
    "Red frames look like text but were not read ({0}). Tap one to type it in.",
  ],
  "notice.doubtful_text": [
    "橙框处的识别没有把握（{0} 处）。点按可核对。",
    "Orange frames were read in doubt ({0}). Tap one to check it.",
  ],
  "notice.unread_text.page": ["本页有文字没能识别。", "Some text on this page was not read."],
  "notice.doubtful_text.page": [
    "本页的识别没有把握，请核对。",
    "This page was read in doubt. Check it.",
  ],
  "notice.empty": ["没有找到文字。", "No text was found."],

  "error.too_large": refusal("文件太大。", "The file is too large."),
  "error.unreadable": refusal("无法读取这个文件。", "This file cannot be read."),
  "error.empty": refusal("这个文件是空的。", "This file is empty."),
  "error.too_many": [`一份文档最多 ${PAGES} 页。`, `A document may have ${PAGES} pages.`],
  "error.too_long": [
    `文档超过 ${MIB} MiB，请删除一些页面后再下载。`,
    `The document is over ${MIB} MiB. Remove some pages and download it again.`,
  ],
  "error.page": ["第 {0} 页无法读取，已略去。", "Page {0} cannot be read, and is left out."],
  "error.wait": ["请等当前的任务完成后再添加。", "Add that once the present work is done."],
  "error.busy": ["设备正忙，请稍后再试。", "The reader is busy. Try again shortly."],
  "error.too_slow": ["上传太慢，请重试。", "The upload was too slow. Try again."],
  "error.token": ["需要正确的访问口令。", "The right access token is needed."],
  "error.offline": ["连接不上识别服务。", "The reader cannot be reached."],
  "error.internal": ["出错了，请重试。", "Something went wrong. Try again."],
  "error.copy": ["无法复制，请下载纯文本。", "Copying failed. Download the text instead."],
  "error.camera": [
    "无法使用摄像头，请选择文件。",
    "The camera cannot be used. Choose a file instead.",
  ],
};

const asked = new URLSearchParams(location.search).get("lang") ?? navigator.language;
let chinese;

export const switchLanguage = () => translatePage(!chinese);
export const resetLanguage = () => translatePage(asked.startsWith("zh"));

function translatePage(toChinese) {
  chinese = toChinese;
  document.documentElement.lang = chinese ? "zh-Hans" : "en";
  document.querySelectorAll("[data-text]").forEach(translate);
}

/** Give an element a text that follows the language. `values` stand in for {0} and {1}. */
export function label(element, key, values = []) {
  Object.assign(element.dataset, { text: key, values });
  return translate(element);
}

/** An element's `data-fallback` is for a key that is not known here. */
function translate(element) {
  const { text, values = "", fallback } = element.dataset;
  const known = STRINGS[text] ?? (fallback ? null : STRINGS["error.internal"]);
  const value = (_, at) => values.split(",")[at];
  element.textContent = known?.[chinese ? 0 : 1].replace(/\{(\d)\}/g, value) ?? fallback;
  return element;
}
