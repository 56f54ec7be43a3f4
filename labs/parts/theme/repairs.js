// Two faults for screen readers that no setting reaches: Streamlit both labels a file's drop zone and marks it as
// decoration, and Vega announces the band that is dragged across a chart as a picture with no name.
window.ivlabRepairs ??= new MutationObserver(() => {
  for (const zone of document.querySelectorAll("[data-testid=stFileUploaderDropzone][role=presentation]")) zone.role = "group";
  for (const band of document.querySelectorAll("g[class*=_brush][role=graphics-symbol]:not([aria-hidden])")) band.ariaHidden = true;
}).observe(document.body, { childList: true, subtree: true }) ?? true;
