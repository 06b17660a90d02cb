"use strict";

const sliders = document.querySelectorAll(".picture input");

function split(slider, percent) {
  slider.value = percent;
  slider.parentElement.style.setProperty("--split", `${percent}%`);
}

for (const slider of sliders) {
  slider.addEventListener("input", () => split(slider, slider.value));
}
document.getElementById("all").addEventListener("input", (event) => {
  for (const slider of sliders) split(slider, event.target.value);
});
