// Keeps each slider and its typed value in step. An empty value changes nothing.

const form = document.getElementById("controls");

function parts(control) {
  return [control.querySelector("[type=range]"), control.querySelector("[type=text]")];
}

function follow(control) {
  const [slider, typed] = parts(control);
  const written = typed.value.replaceAll(",", "").trim();
  if (!written) slider.value = slider.defaultValue;
  else if (Number.isFinite(Number(written))) slider.value = written;
  slider.ariaValueText = `${typed.value || typed.placeholder} ${control.dataset.unit}`;
}

form?.addEventListener("input", ({ target }) => {
  const control = target.closest(".control");
  if (!control) return;
  const [slider, typed] = parts(control);
  if (target === slider) typed.value = slider.valueAsNumber.toLocaleString("en", { maximumFractionDigits: 6 });
  follow(control);
});

form?.addEventListener("click", ({ target }) => {
  const button = target.closest("[data-clear]");
  if (!button) return;
  const one = button.closest(".control");
  for (const control of one ? [one] : form.querySelectorAll(".control")) {
    parts(control)[1].value = "";
    follow(control);
  }
  if (one) parts(one)[0].focus();
  else if (form.elements.without) form.elements.without.value = "";
  form.dispatchEvent(new Event("input"));
});

form?.querySelectorAll(".control").forEach(follow);
