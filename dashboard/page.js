// What every page needs of the browser. Streamlit may run this more than once.
(() => {
  if (window.linewrightWatches) return;
  window.linewrightWatches = true;

  // The first click of a double click can redraw the page, and put another button where the second one lands.
  const buttonAt = (event) => {
    const button = event.target.closest?.("button");
    return button && `${button.closest('[class*="st-key-"]')?.className.match(/st-key-\S+/)} ${button.textContent}`;
  };
  let first = null;
  addEventListener("click", (event) => {
    const button = buttonAt(event);
    if (event.detail <= 1) {
      first = button;
    } else if (button && button !== first) {
      event.preventDefault();
      event.stopImmediatePropagation();
    }
  }, true);

  // An editor who is no longer signed in gets the sign-in form, where Streamlit would show a connection error.
  let asked = Date.now();
  setInterval(async () => {
    const connected = document.querySelector('[data-test-connection-state="CONNECTED"]');
    if (!document.querySelector("a.sign-out") || Date.now() - asked < (connected ? 10000 : 1000)) return;
    asked = Date.now();
    const answer = await fetch("/_stcore/host-config", { cache: "no-store" }).catch(() => null);
    if (answer?.status === 401) location.reload();
  }, 250);
})();
