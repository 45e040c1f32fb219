// Inside Airflow's frame, follow its theme, and open its own pages in its window.
const airflow = window.frameElement?.ownerDocument;
if (airflow) {
  // Airflow 3.3.0 opens the first page, whichever one a task's or an alert's link names.
  const linked = airflow.location.pathname.split("/plugin/budgets")[1] ?? "";
  const isFirstLoad = !window.frameElement.dataset.hasLoaded;
  window.frameElement.dataset.hasLoaded = "true";
  const isHome = location.pathname.endsWith("/alloc/");
  if (isFirstLoad && isHome && linked.startsWith(location.pathname) && linked !== location.pathname) {
    location.replace(linked);
  }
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

document.addEventListener("change", ({ target }) => {
  if (target.matches("select[data-goes]")) location.assign(target.value);
  // A file has no server to ask, so it holds a table for each choice.
  if (target.matches("select[data-shows]")) {
    for (const { value, selected } of target.options) {
      document.getElementById(value).hidden = !selected;
    }
  }
});

