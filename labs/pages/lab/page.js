// Runs whenever the step or its task changes. Streamlit keeps the scroll position, which would open each step at its end.
document.querySelector("[data-testid=stMain]")?.scrollTo(0, 0);

// The chart beside the answers follows the field that the student is in.
window.ivlabFollow ??= document.addEventListener("focusin", ({ target }) => {
  const task = target.closest("[class*=st-key-fields-]")?.className.match(/st-key-fields-(\S+)/)[1];
  // A moment later, or the click would be sent along with the field just left, and rerun only that.
  const open = () => document.querySelector(`.st-key-open-${task} [kind=tertiary]`)?.click();
  if (task && target.matches("input")) setTimeout(open, 100);
}) ?? true;

// On a phone it also moves to just above that field's group, by the style sheet. The field stays where it is.
window.ivlabBring ??= document.addEventListener("click", ({ target }) => {
  const group = target.closest("[class*=st-key-fields-]");
  if (!group || !target.matches("input")) return;
  const before = group.getBoundingClientRect().top;
  for (const one of document.querySelectorAll("[class*=st-key-fields-]")) one.toggleAttribute("data-current", one === group);
  document.querySelector("[data-testid=stMain]").scrollBy(0, group.getBoundingClientRect().top - before);
}) ?? true;

// A text area reports its text only when it is left or on Ctrl+Enter, so a reload would lose what is being written.
window.ivlabAutosave ??= document.addEventListener("input", ({ target }) => {
  if (!target.matches(".st-key-task-questions textarea")) return;
  const commit = new KeyboardEvent("keydown", { key: "Enter", keyCode: 13, ctrlKey: true, bubbles: true });
  const save = () => {
    target.autosave = null;
    target.dispatchEvent(commit);
  };
  // Also in the middle of typing, so that a partner's change to the same answer cannot replace more than a few letters.
  target.autosave ??= setTimeout(save, 1500);
}) ?? true;
