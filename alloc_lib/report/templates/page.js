// Inside Airflow's frame, follow its theme, and open its own pages in its window.
const airflow = window.frameElement?.ownerDocument;
if (airflow) {
  const followTheme = () => {
    const isDark = airflow.documentElement.classList.contains("dark");
    document.documentElement.style.colorScheme = isDark ? "dark" : "light";
  };
  followTheme();
  new MutationObserver(followTheme).observe(airflow.documentElement, { attributes: true });
  document.addEventListener("click", (event) => {
    const link = event.target.closest("a[target=_top]");
    if (!link) return;
    event.preventDefault();
    Object.assign(airflow.createElement("a"), { href: link.href }).click();
  });
}

document.addEventListener("change", (event) => {
  if (event.target.matches("select[data-goes]")) location.assign(event.target.value);
});

// A report has no server to ask, so its search hides rows.
document.addEventListener("input", (event) => {
  if (!event.target.matches("input[data-filters]")) return;
  const words = event.target.value.toLowerCase().split(/\s+/);
  for (const row of document.querySelectorAll("#prices tbody tr")) {
    const text = row.cells[0].textContent.toLowerCase();
    row.hidden = !words.every((word) => text.includes(word));
  }
});
