// What the controls of every page share.

// An edit that the server has not heard of is always in the control that has the focus, which sends it when it is left.
// A click leaves it before it does anything else. This does so for the commands that come without one.
function commitEdit() {
  const control = document.activeElement;
  if (!control?.matches("input, .cm-content")) return;
  control.blur();
  if (control.isConnected) control.focus({ preventScroll: true });
}
addEventListener("beforeunload", commitEdit);

// Calls back once the button of the mouse is let go, and the click that this makes has been dealt with.
function afterRelease(action) {
  const listening = new AbortController();
  const released = () => {
    listening.abort();
    setTimeout(action);
  };
  for (const name of ["pointerup", "pointercancel", "contextmenu"]) {
    addEventListener(name, released, { capture: true, signal: listening.signal });
  }
}

// Leaving a field can add a row of chips, or a field to the question. They wait for the click that left it.
function holdHeights() {
  const held = [...document.querySelectorAll(".chips, .question-panel")].map((each) => [each, each.getBoundingClientRect()]);
  for (const [each, { height }] of held) each.style.height = `${height}px`;
  afterRelease(() => held.forEach(([each]) => (each.style.height = "")));
}
addEventListener("pointerdown", holdHeights, true);

// The browser empties such a field itself, since the server's doing so could cross with the next keys.
function takeText(event, emit) {
  if (event.type !== "click" && !event.target.matches("input")) return;
  const input = event.target.closest(".q-field").querySelector("input");
  const text = input.value.trim();
  input.value = "";
  input.dispatchEvent(new Event("input"));
  if (text) emit(text);
  if (event.type === "click") input.focus();
}

// NiceGUI drops a message over 1 MB. So all but the last piece of a long text go ahead, and the last is returned.
function sendAhead(text) {
  const pieces = text.match(/[^]{1,100000}/gu) ?? [""];
  const last = pieces.pop();
  pieces.forEach((piece, index) => emitEvent("piece", { piece, index }));
  return { last, ahead: pieces.length };
}

// In a field or the editor, Ctrl+Z is their own.
function takeFileKeys(event) {
  const key = (event.ctrlKey || event.metaKey) && event.key.toLowerCase();
  const isTyping = event.target.closest("input, .cm-editor");
  const name = key === "s" ? "save" : !isTyping && { z: event.shiftKey ? "redo" : "undo", y: "redo" }[key];
  if (!name) return;
  event.preventDefault();
  commitEdit();
  setTimeout(() => emitEvent(name));  // after Vue has passed on what a field reported
}

// Only the start page takes files. Elsewhere the browser would leave the page for the file, or do nothing.
function refuseFiles(event) {
  if (document.querySelector(".drop") || !event.dataTransfer?.types.includes("Files")) return;
  event.preventDefault();
  event.stopPropagation();
  const message = "Drop files on the start page. Click “reldesign”, at the top left, to go there. Your edits are kept.";
  if (event.type === "drop") Quasar.Notify.create({ message, position: "bottom", multiLine: true });
}
for (const name of ["dragover", "drop"]) addEventListener(name, refuseFiles, true);
