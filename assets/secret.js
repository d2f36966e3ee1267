// Tells the server this tab's secret, by which it finds the tab's workspace again after a reload.
export default function ({ setStateValue }) {
  const bytes = crypto.getRandomValues(new Uint8Array(32));
  let secret = Array.from(bytes, (byte) => byte.toString(16).padStart(2, "0")).join("");
  try {
    secret = sessionStorage.getItem("mosic") ?? secret;
    sessionStorage.setItem("mosic", secret);
  } catch {
    // Storage is turned off. The app works, but a reload starts afresh.
  }
  setStateValue("secret", secret);
}
