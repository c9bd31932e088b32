/** Starred trees that an edit took out of the set. They stay beside the current tree, one click from a comparison. */
import { useStore } from "./store";

export function EarlierStars() {
  const { earlier, savedMarks, setView } = useStore();
  if (!earlier.value.length) return null;
  // The comparison opens under the gallery, which fills a short window.
  function compare(key: string, chip: Element): void {
    setView({ tab: "gallery", compared: key });
    const root = chip.closest(".gravitree");
    requestAnimationFrame(() => root?.querySelector(".gt-compare")?.scrollIntoView({ block: "nearest" }));
  }
  return (
    <span class="gt-earlier">
      {earlier.value.map(({ key, title }) => (
        <button
          key={key}
          type="button"
          class="gt-chip"
          title={["Compare it with the current tree", savedMarks.value[key]?.note].filter(Boolean).join(": ")}
          onClick={(event) => compare(key, event.currentTarget)}
        >
          <span aria-hidden="true">★</span> {title}
        </button>
      ))}
    </span>
  );
}
