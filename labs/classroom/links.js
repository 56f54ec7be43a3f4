// Follow a table's link without loading the app anew. Streamlit redraws on popstate.
if (!window.ivlabFollowsLinks) {
  window.ivlabFollowsLinks = true;
  document.addEventListener("click", (event) => {
    const link = event.target.closest?.("a.iv-go");
    if (!link || event.ctrlKey || event.metaKey || event.shiftKey) return;
    event.preventDefault();
    history.pushState(null, "", link.getAttribute("href"));
    dispatchEvent(new PopStateEvent("popstate"));
    document.querySelector('[data-testid="stMain"]')?.scrollTo(0, 0);
  });
}
