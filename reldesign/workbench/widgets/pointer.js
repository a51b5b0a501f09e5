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
