// Messages to the learning-management system that frames this page.

const PATIENCE_MS = 3000;

/** LTI Platform Storage, which stands in for cookies. Rejects if the platform does not answer. */
export function askStorage({ target, origin, key, value }, subject) {
  return new Promise((resolve, reject) => {
    const id = crypto.getRandomValues(new Uint32Array(4)).join("-");
    const platform = window.opener ?? window.parent;
    const frame = target === "_parent" ? platform : platform.frames[target];
    window.addEventListener("message", ({ data, origin: sender }) => {
      if (sender !== origin || data?.message_id !== id || data.subject !== `${subject}.response`) return;
      if (data.error) reject(new Error(data.error.message));
      else resolve(data.value);
    });
    setTimeout(() => reject(new Error("The course page did not answer.")), PATIENCE_MS);
    frame.postMessage({ subject, message_id: id, key, value }, origin);
  });
}

export function keepFrameFitted() {
  const main = document.querySelector("main");
  const report = () => window.parent.postMessage({ subject: "lti.frameResize", height: main.offsetHeight + 8 }, "*");
  new ResizeObserver(report).observe(main);
}

export function announceRegistered() {
  (window.opener ?? window.parent).postMessage({ subject: "org.imsglobal.lti.close" }, "*");
}
