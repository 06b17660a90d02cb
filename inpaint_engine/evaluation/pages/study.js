"use strict";

const element = (id) => document.getElementById(id);
const { header, scenes, fills } = JSON.parse(element("content").textContent);
const scoreButtons = [...element("scores").children];
const storageName = `inpaint-study-${header.study}`;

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

function moveTo(position) {
  sitting.position = position;
  remember();
  const fill = currentFill();
  const rated = Object.keys(sitting.scores).length;
  const finished = position === fills.length;
  element("welcome").hidden = position >= 0;
  element("rating").hidden = !fill;
  element("finished").hidden = !finished;
  document.querySelector("nav").hidden = position < 0;
  element("count").textContent = `${rated} of ${fills.length} rated`;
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
  if (!currentFill()) return;
  sitting.scores[currentFill().name] = score;
  moveTo(sitting.position + 1);
}

function save() {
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

element("start").addEventListener("click", () => moveTo(0));
element("back").addEventListener("click", () => moveTo(sitting.position - 1));
element("save").addEventListener("click", save);
element("restart").addEventListener("click", restart);
for (const button of scoreButtons) button.addEventListener("click", () => rate(Number(button.value)));
document.addEventListener("keydown", (event) => {
  const plain = !(event.repeat || event.ctrlKey || event.metaKey || event.altKey);
  if (plain && /^[1-5]$/.test(event.key)) rate(Number(event.key));
});
moveTo(sitting.position);
