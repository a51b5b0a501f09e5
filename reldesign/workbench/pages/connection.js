// While the server is lost, nothing that is typed could be kept. So the page takes no keys or clicks, and says why.
addEventListener("DOMContentLoaded", () => {
  const notice = document.createElement("dialog");
  notice.className = "server-lost";
  notice.setAttribute("role", "alertdialog");
  notice.innerHTML = `<p class="title">The workbench cannot reach its server</p>
    <p>Typing is stopped, since it could not be kept. Your earlier edits are in the draft.</p>
    <p>The page goes on by itself if the server comes back. If that has ended, run <code>reldesign serve</code> again,
    and open the draft from its start page.</p>`;
  document.body.append(notice);

  // NiceGUI shows this element for as long as its socket is closed. A modal dialog makes all else inert.
  const sign = document.getElementById("popup");
  const follow = () => {
    const isLost = sign.getAttribute("aria-hidden") === "false";
    if (isLost && !notice.open) notice.showModal();
    if (!isLost) notice.close();
  };
  new MutationObserver(follow).observe(sign, { attributeFilter: ["aria-hidden"] });
  notice.addEventListener("close", follow);  // as by Esc
});
