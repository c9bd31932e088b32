import { useStore } from "./store";

/** Folded, since a sketch can make it long. */
export function Call() {
  return (
    <details>
      <summary>The Python for this set</summary>
      <code class="gt-call">{useStore().set.value.call}</code>
    </details>
  );
}
