// What a notebook's outputs need from the page around them, be it a lesson or its slides.

const prefersDark = matchMedia("(prefers-color-scheme: dark)");

/** Outputs follow JupyterLab's mark of the theme, so keep that in step with the book's. */
function markTheme() {
  const { dataset } = document.body;
  const dark = dataset.theme === "dark" || (dataset.theme !== "light" && prefersDark.matches);
  dataset.jpThemeLight = !dark;
  document.documentElement.style.colorScheme = dark ? "dark" : "light";
}
markTheme();
prefersDark.addEventListener("change", markTheme);
new MutationObserver(markTheme).observe(document.body, { attributeFilter: ["data-theme"] });

// Whatever scrolls sideways must be in reach of the keyboard.
const reach = new ResizeObserver((entries) => {
  for (const { target } of entries) if (target.scrollWidth > target.clientWidth) target.tabIndex = 0;
});
for (const box of document.querySelectorAll(".output, .highlight, pre, .table-wrapper, [style*=overflow]")) reach.observe(box);

// Sphinx makes the captions of the contents headings, and gives them no level.
for (const caption of document.querySelectorAll(".caption[role=heading]")) caption.ariaLevel = 2;
