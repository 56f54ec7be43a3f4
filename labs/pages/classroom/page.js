if (!window.ivlabStaffListens) {
  window.ivlabStaffListens = true;
  // Follow a table's link without loading the app anew. Streamlit redraws on popstate.
  document.addEventListener("click", (event) => {
    const link = event.target.closest?.("a.iv-go");
    if (!link || event.ctrlKey || event.metaKey || event.shiftKey) return;
    event.preventDefault();
    history.pushState(null, "", link.getAttribute("href"));
    dispatchEvent(new PopStateEvent("popstate"));
    document.querySelector('[data-testid="stMain"]')?.scrollTo(0, 0);
  });
  // Streamlit ignores shortcuts while any input has the focus, and ticking the rubric leaves it on a checkbox.
  document.addEventListener("keydown", (event) => {
    if (event.target.type !== "checkbox" || event.ctrlKey || event.metaKey || event.altKey) return;
    const way = { n: "next", p: "previous" }[event.key];
    if (way) document.querySelector(`.st-key-review-${way} button`)?.click();
  });
}
