/** Call `work` once the next frame has been painted. Returns a function that calls it off. */
export function afterPaint(work: () => void): () => void {
  const { port1, port2 } = new MessageChannel();
  const frame = requestAnimationFrame(() => port2.postMessage(null));
  const cancel = () => {
    cancelAnimationFrame(frame);
    port1.close();
  };
  port1.onmessage = () => {
    cancel();
    work();
  };
  return cancel;
}
