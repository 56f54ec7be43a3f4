// Runs whenever the step changes. Streamlit keeps the scroll position, which would open each step at its end.
document.querySelector("[data-testid=stMain]")?.scrollTo(0, 0);

// A text area reports its text only when it is left or on Ctrl+Enter, so a reload would lose what is being written.
window.ivlabAutosave ??= document.addEventListener("input", ({ target }) => {
  if (!target.matches(".st-key-task-questions textarea")) return;
  clearTimeout(target.autosave);
  const commit = new KeyboardEvent("keydown", { key: "Enter", keyCode: 13, ctrlKey: true, bubbles: true });
  target.autosave = setTimeout(() => target.dispatchEvent(commit), 1000);
}) ?? true;
