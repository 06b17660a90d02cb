"use strict";

const element = (id) => document.getElementById(id);
const { header, scenes, fills } = JSON.parse(element("content").textContent);
const scoreButtons = [...element("scores").children];
const storageName = `inpaint-study-${header.study}`;
const DOUBLE_CLICK_MILLISECONDS = 400;

function shuffled(items) {
  const keyed = items.map((item) => [Math.random(), item]);
  return keyed.sort((a, b) => a[0] - b[0]).map(([, item]) => item);
}

function newSitting() {
  const bytes = [...crypto.getRandomValues(new Uint8Array(6))];
  const rater = bytes.map((byte) => byte.toString(16).padStart(2, "0")).join("");
  return { rater, order: shuffled([...fills.keys()]), position: -1, scores: {} };
}

// Storage lets a rater close the page and go on later. Some browsers deny it to local files.
function remembered() {
  try {
    return JSON.parse(localStorage.getItem(storageName));
  } catch {
    return null;
  }
}

function remember() {
  try {
    localStorage.setItem(storageName, JSON.stringify(sitting));
  } catch {
    // The ratings then last as long as the page is open.
  }
}

let sitting = remembered() ?? newSitting();
const currentFill = () => fills[sitting.order[sitting.position]];

function showPicture(id, picture, patch) {
  const [under, over] = element(id).children;
  under.src = picture;
  over.src = patch;
}

// Takes over what another tab has stored. Returns false if that began a new rater, whose pictures this one has not shown.
function caughtUp() {
  const stored = remembered() ?? sitting;
  const isSameRater = stored.rater === sitting.rater;
  if (isSameRater) Object.assign(sitting.scores, stored.scores);
  else sitting = stored;
  draw();
  return isSameRater;
}

function moveTo(position) {
  sitting.position = position;
  remember();
  draw();
}

function step(by) {
  if (caughtUp()) moveTo(sitting.position + by);
}

function draw() {
  const { position } = sitting;
  const fill = currentFill();
  const rated = Object.keys(sitting.scores).length;
  const finished = position === fills.length;
  element("welcome").hidden = position >= 0;
  element("rating").hidden = !fill;
  element("finished").hidden = !finished;
  document.querySelector("nav").hidden = position < 0;
  element("count").textContent = `${rated} of ${fills.length} rated`;
  element("next").disabled = !(fill && fill.name in sitting.scores);
  element("save").disabled = rated === 0;
  element("save").classList.toggle("main", finished);
  if (!fill) return;
  const scene = scenes[fill.scene];
  showPicture("fill", scene.picture, fill.patch);
  showPicture("where", scene.picture, scene.hole);
  for (const button of scoreButtons) {
    button.setAttribute("aria-pressed", Number(button.value) === sitting.scores[fill.name]);
  }
}

function rate(score) {
  if (!caughtUp() || !currentFill()) return;
  sitting.scores[currentFill().name] = score;
  moveTo(sitting.position + 1);
}

// The second half of a double click or a double tap would rate the next picture unseen.
function pauseAfter(click) {
  if (click.detail === 0) return; // It came from the keyboard.
  const pause = (isPaused) => scoreButtons.forEach((button) => button.setAttribute("aria-disabled", isPaused));
  pause(true);
  setTimeout(pause, DOUBLE_CLICK_MILLISECONDS, false);
}

function save() {
  caughtUp();
  const sheet = { ...header, rater: sitting.rater, saved: new Date().toISOString(), scores: sitting.scores };
  const link = document.createElement("a");
  link.href = URL.createObjectURL(new Blob([JSON.stringify(sheet, null, 1)], { type: "application/json" }));
  link.download = `ratings-${sitting.rater}.json`;
  link.click();
}

function restart() {
  if (!confirm("Start afresh as another person? Ratings that are not saved will be lost.")) return;
  sitting = newSitting();
  moveTo(-1);
}

element("start").addEventListener("click", (event) => {
  step(1);
  pauseAfter(event);
});
element("back").addEventListener("click", () => step(-1));
element("next").addEventListener("click", () => step(1));
element("save").addEventListener("click", save);
element("restart").addEventListener("click", restart);
for (const button of scoreButtons) {
  button.addEventListener("click", (event) => {
    if (event.detail > 1 || (event.detail === 1 && button.getAttribute("aria-disabled") === "true")) return;
    rate(Number(button.value));
    pauseAfter(event);
  });
}
window.addEventListener("storage", caughtUp);
document.addEventListener("keydown", (event) => {
  if (event.repeat && event.key === "Enter") event.preventDefault(); // It would press a button again and again.
  const plain = !(event.repeat || event.ctrlKey || event.metaKey || event.altKey);
  if (plain && /^[1-5]$/.test(event.key)) rate(Number(event.key));
});
moveTo(sitting.position);
